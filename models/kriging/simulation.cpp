#include "kriging/simulation.hpp"

#include <algorithm>
#include <map>
#include <numeric>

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
    std::map<std::pair<std::int32_t, Position>, Index> numbers;
    Indices result;
    result.reserve(points.size());
    for (const Point& point : points) {
        const std::pair key(point.site, point.site < 0 ? point.position : Position{});
        result.push_back(numbers.emplace(key, static_cast<Index>(numbers.size())).first->second);
    }
    return result;
}

void simulate_errors(const Process& process, std::vector<Point> points, std::size_t neighbours,
                     bool with_nugget, Random random, const Host& host, View<double> out) {
    const std::size_t count = points.size();
    Indices order(count);
    std::iota(order.begin(), order.end(), 0);
    random.shuffle(order);
    Indices ranks(count);
    std::vector<Point> renumbered = points;
    const Indices sites = number_sites(points);
    for (Index i = 0; i < count; ++i) {
        ranks[order[i]] = i;
        renumbered[i].site = static_cast<std::int32_t>(sites[i]);
    }
    const Network simulated(std::move(renumbered));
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
            Random own = random.stream(i);
            for (double& value : out.row(i)) {
                value = steps[s].innovation_sd * own.normal();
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
