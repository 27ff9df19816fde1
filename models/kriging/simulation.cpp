#include "kriging/simulation.hpp"

#include <algorithm>
#include <numeric>
#include <unordered_map>

namespace bnf::kriging {
namespace {

/// A point's error is the weighted sum of earlier ones, plus an innovation.
struct Step {
    Indices earlier;
    Vector weights;
    double innovation_sd = 0;
};

}  // namespace

Indices number_sites(std::span<const Point> points) {
    // An open hash table of the first point of each site.
    constexpr Index vacant = std::numeric_limits<Index>::max();
    Indices firsts(std::bit_ceil(2 * points.size() + 1), vacant);
    Indices result(points.size());
    Index count = 0;
    for (Index i = 0; i < points.size(); ++i) {
        const Point& point = points[i];
        std::size_t slot =
            point.site < 0 ? key_of(point.position) : static_cast<std::size_t>(point.site);
        for (slot &= firsts.size() - 1;
             firsts[slot] != vacant && !points[firsts[slot]].same_site(point);) {
            slot = (slot + 1) & (firsts.size() - 1);
        }
        result[i] = firsts[slot] == vacant ? count++ : result[firsts[slot]];
        firsts[slot] = std::min(firsts[slot], i);
    }
    return result;
}

std::vector<Point> places_of(std::span<const Point> points, const Indices& sites) {
    std::vector<Point> places;
    for (std::size_t r = 0; r < points.size(); ++r) {
        if (sites[r] == places.size()) {
            places.push_back({points[r].position, 0, points[r].site});
        }
    }
    return places;
}

void fill_normals(Random random, const Vector& mixing, std::span<double> out) {
    std::ranges::fill(out, 0.0);
    for (std::size_t k = 0; k < std::max<std::size_t>(mixing.size(), 1); ++k) {
        Random own = mixing.empty() ? random : random.stream(k);
        for (double& value : out) {
            value += (mixing.empty() ? 1 : mixing[k]) * own.normal();
        }
    }
}

std::vector<std::uint64_t> stream_numbers(std::span<const Point> points, const Vector& mixing) {
    std::vector<std::uint64_t> numbers(points.size());
    std::unordered_map<std::uint64_t, std::uint64_t> repeats;
    for (std::size_t i = 0; i < points.size(); ++i) {
        const std::uint64_t key = key_of(points[i].position) ^ key_of({0, 1, 0, points[i].time});
        numbers[i] = mixing.empty() ? i : Random(key).stream(repeats[key]++)();
    }
    return numbers;
}

void simulate_errors(const Process& process, std::vector<Point> points, std::size_t neighbours,
                     bool with_nugget, const Vector& mixing, Random random, const Host& host,
                     View<double> out) {
    const std::size_t count = points.size();
    Indices order(count);
    std::iota(order.begin(), order.end(), 0);
    const std::vector<std::uint64_t> streams = stream_numbers(points, mixing);
    if (mixing.empty()) {
        random.shuffle(order);
    } else {
        std::ranges::sort(order, {}, [&](Index i) { return streams[i]; });
    }
    Indices ranks(count);
    std::vector<Point> renumbered = points;
    const Indices sites = number_sites(points);
    for (Index i = 0; i < count; ++i) {
        ranks[order[i]] = i;
        renumbered[i].site = static_cast<std::int32_t>(sites[i]);
    }
    const Network simulated(std::move(renumbered), true);
    const Covariance& covariance = process.covariance;
    const double removed = with_nugget ? 0 : covariance.nugget() * (1 - 1e-6) - 1e-9;

    Vector sds(count);
    const auto plan = [&](Index i) {
        const Indices data = process.network.neighbours(points[i], neighbours);
        Step step;
        step.earlier = simulated.neighbours(simulated[i], neighbours * 3 / 4,
                                            {.ranks = ranks, .ranks_below = ranks[i]});
        std::vector<Point> all = process.gather(data, points[i]);
        for (const Index j : step.earlier) {
            all.insert(all.end() - 1, points[j]);
        }
        Square lower;
        covariance.fill(all, lower);
        for (std::size_t j = 0; j < all.size(); ++j) {
            const bool has_error = j < data.size() && !process.errors.empty();
            lower(j, j) += has_error ? process.errors[data[j]] : j < data.size() ? 0 : -removed;
        }
        factorise(lower);
        const std::size_t last = all.size() - 1;
        const std::span<const double> unexplained = lower.row(last).subspan(data.size());
        sds[i] = std::sqrt(dot(unexplained, unexplained));
        step.innovation_sd = lower(last, last);
        Vector weights(lower.row(last).begin(), lower.row(last).end() - 1);
        solve_upper(lower, weights);
        // The data's errors are zero, so their weights are not needed.
        step.weights.assign(weights.data() + data.size(), weights.data() + last);
        return step;
    };

    constexpr std::size_t batch = 2048;
    std::vector<Step> steps(batch);
    for (std::size_t first = 0; first < count; first += batch) {
        const std::size_t size = std::min(batch, count - first);
        host.parallel_for(size, [&](std::size_t s) {
            const Index i = order[first + s];
            steps[s] = plan(i);
            fill_normals(random.stream(streams[i]), mixing, out.row(i));
            for (double& value : out.row(i)) {
                value *= steps[s].innovation_sd;
            }
        });
        for (std::size_t s = 0; s < size; ++s) {
            double* row = out.row(order[first + s]).data();
            for (std::size_t j = 0; j < steps[s].earlier.size(); ++j) {
                const double* source = out.row(steps[s].earlier[j]).data();
                const double weight = steps[s].weights[j];
#pragma omp simd
                for (std::size_t d = 0; d < out.columns; ++d) {
                    row[d] += weight * source[d];
                }
            }
        }
    }
    for (std::size_t i = 0; i < count; ++i) {
        for (double& value : out.row(i)) {
            value /= sds[i];
        }
    }
}

}  // namespace bnf::kriging
