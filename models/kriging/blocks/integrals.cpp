#include "kriging/blocks/integrals.hpp"

#include <bnf/simd_math.hpp>

namespace bnf::kriging {
namespace {

/// Between nodes, on the scale log(1 + x / finest).
constexpr double node_spacing = 0.1;

std::uint64_t pair_key(const Place& a, const Place& b) {
    return std::uint64_t{std::max(a.number, b.number)} << 32 | std::min(a.number, b.number);
}

NodeWeights weigh_places(const Nodes& nodes, const Place& a, const Place& b) {
    Vector distances(a.size() * b.size());
    Vector weights(distances.size());
    for (std::size_t i = 0, pair = 0; i < a.nodes.size(); i += 4) {
        for (std::size_t j = 0; j < b.nodes.size(); j += 4, ++pair) {
            distances[pair] = std::sqrt(square(a.nodes[i] - b.nodes[j]) +
                                        square(a.nodes[i + 1] - b.nodes[j + 1]) +
                                        square(a.nodes[i + 2] - b.nodes[j + 2]));
            weights[pair] = a.nodes[i + 3] * b.nodes[j + 3];
        }
    }
    return nodes.weigh(distances, weights);
}

Vector integrate_parts(const std::vector<Vector>& parts, const std::vector<NodeWeights>& pairs) {
    Vector result;
    result.reserve(pairs.size() * parts.size());
    for (const NodeWeights& weights : pairs) {
        for (const Vector& part : parts) {
            result.push_back(dot(weights.values, std::span(part).subspan(weights.first)));
        }
    }
    return result;
}

}  // namespace

std::size_t Nodes::size() const {
    return 4 + static_cast<std::size_t>(std::log1p(longest / finest) / node_spacing);
}

double Nodes::at(double index) const {
    return finest * std::expm1(index * node_spacing);
}

NodeWeights Nodes::weigh(std::span<double> arguments, std::span<const double> weights) const {
    for_each_lane(arguments.size(),
                  [x = arguments.data(), most = longest, per = 1 / finest](std::size_t i) {
                      x[i] = simd::log(1 + (x[i] < most ? x[i] : most) * per) * (1 / node_spacing);
                  });
    const auto first_of = [](double index) {
        return static_cast<std::size_t>(std::max(index, 1.0)) - 1;
    };
    const auto [low, high] = std::ranges::minmax(arguments);
    NodeWeights result{first_of(low), Vector(first_of(high) + 4 - first_of(low))};
    for (std::size_t i = 0; i < arguments.size(); ++i) {
        const std::size_t first = first_of(arguments[i]);
        const double t = arguments[i] - static_cast<double>(first);
        const double early = weights[i] * t * (t - 1);
        const double late = weights[i] * (t - 2) * (t - 3);
        double* to = &result.values[first - result.first];
        to[0] -= late * (t - 1) * (1.0 / 6);
        to[1] += late * t * 0.5;
        to[2] -= early * (t - 3) * 0.5;
        to[3] += early * (t - 2) * (1.0 / 6);
    }
    return result;
}

NodeWeights Quadrature::between(const Place& a, const Place& b) const {
    if (a.number > b.number) {
        return between(b, a);
    }
    if (!(a.recorded && b.recorded && (a.is_area() || b.is_area()))) {
        return weigh_places(distances, a, b);
    }
    std::unique_lock lock(mutex_);
    if (const auto found = areas_.find(pair_key(a, b)); found != areas_.end()) {
        return found->second;
    }
    lock.unlock();
    NodeWeights weights = weigh_places(distances, a, b);
    lock.lock();
    constexpr std::size_t most_kept = 1 << 20;
    if (areas_.size() < most_kept) {
        areas_.emplace(pair_key(a, b), weights);
    }
    return weights;
}

NodeWeights Quadrature::between(const Period& a, const Period& b) const {
    Vector arguments;
    Vector weights;
    const auto add = [&](double lag, double pairs) {
        arguments.push_back(std::abs(a.first - b.first + lag));
        weights.push_back(pairs / (a.count * b.count));
    };
    if (a.spacing == b.spacing) {
        for (double k = 1 - b.count; k < a.count; ++k) {
            add(k * a.spacing, std::min({a.count, b.count, a.count - k, b.count + k}));
        }
    } else {
        for (double i = 0; i < a.count; ++i) {
            for (double j = 0; j < b.count; ++j) {
                add(i * a.spacing - j * b.spacing, 1);
            }
        }
    }
    return lags.weigh(arguments, weights);
}

bool Quadrature::suits(const StatedCovariance& covariance) const {
    const double variance = covariance.variance() - covariance.nugget();
    const auto at = [&](double east, double north, double lag) {
        return covariance.evaluate(std::array{Point{{east, north, 0, 0}, lag}})[0];
    };
    for (std::size_t i = 0; i < distances.size(); i += 6) {
        for (std::size_t j = 0; j < lags.size(); j += 6) {
            const double d = distances.at(static_cast<double>(i));
            const double u = lags.at(static_cast<double>(j));
            if (std::abs(at(d, 0, u) - at(-0.6 * d, 0.8 * d, u)) +
                    std::abs(at(d, 0, u) - at(0, -d, u)) >
                1e-6 * variance) {
                return false;
            }
        }
    }
    for (double j = 10; j + 3 < static_cast<double>(lags.size()); ++j) {
        const auto c = [&](double offset) { return at(0, 0, lags.at(j + offset)); };
        if (std::abs(c(0.5) - (9 * (c(0) + c(1)) - c(-1) - c(2)) / 16) > 3e-3 * variance) {
            return false;
        }
    }
    return true;
}

std::size_t BlockPairs::Hash::operator()(const PeriodKey& key) const {
    std::uint64_t sum = 0;
    for (const double x : key) {
        sum = (sum + std::bit_cast<std::uint64_t>(x + 0.0)) * 0x9e3779b97f4a7c15;
        sum ^= sum >> 32;
    }
    return sum;
}

BlockPairs::Entry BlockPairs::add(const Block& a, const Block& b) {
    const auto [place, new_place] =
        place_numbers_.try_emplace(pair_key(*a.place, *b.place), static_cast<Index>(places.size()));
    if (new_place) {
        places.push_back(quadrature_.between(*a.place, *b.place));
    }
    const auto [early, late] = std::minmax(a.period, b.period);
    const auto [period, new_period] = period_numbers_.try_emplace(
        {late.first - early.first, early.spacing, early.count, late.spacing, late.count},
        static_cast<Index>(periods.size()));
    if (new_period) {
        periods.push_back(quadrature_.between(late, early));
    }
    Entry entry{place->second, period->second};
    if (a.place == b.place && !a.place->is_area()) {
        const double shared = std::min(early.at(early.count - 0.5), late.at(late.count - 0.5)) -
                              std::max(early.at(-0.5), late.at(-0.5));
        // The nugget is the variance of one instant, whose length is a step on a regular clock.
        const double instant = Period::of(0, 0, early.spacing == 1 && late.spacing == 1).length();
        entry.overlap = std::max(shared, 0.0) * instant / (early.length() * late.length());
    }
    return entry;
}

std::vector<BlockPairs::Entry> BlockPairs::add_all(std::span<const Block> blocks) {
    std::vector<Entry> entries;
    entries.reserve(blocks.size() * (blocks.size() + 1) / 2);
    for (std::size_t i = 0; i < blocks.size(); ++i) {
        for (std::size_t j = 0; j <= i; ++j) {
            entries.push_back(add(blocks[i], blocks[j]));
        }
    }
    return entries;
}

// Gaussian elimination with full pivoting, until nothing is left. A sum of separable terms takes
// one step for each.
Separated::Separated(const StatedCovariance& covariance, const Quadrature& quadrature)
    : nugget(covariance.nugget()) {
    std::vector<Point> places(quadrature.distances.size());
    std::vector<Point> times(quadrature.lags.size());
    for (std::size_t i = 0; i < places.size(); ++i) {
        places[i].position[0] = quadrature.distances.at(static_cast<double>(i));
    }
    for (std::size_t j = 0; j < times.size(); ++j) {
        times[j].time = quadrature.lags.at(static_cast<double>(j));
    }
    Vector cells(places.size() * times.size());
    const View<double> left = view(cells, places.size(), times.size());
    covariance.cross(places, times, left);
    const double negligible = 1e-7 * cells[0];
    for (std::size_t pivot = 0;
         std::abs(cells[pivot]) > negligible && of_lag.size() < times.size();) {
        const std::span<double> row = left.row(pivot / times.size());
        const Vector& of_time = of_lag.emplace_back(row.begin(), row.end());
        Vector& of_space = of_distance.emplace_back(places.size());
        const std::size_t column = pivot % times.size();
        double largest = -1;
        for (std::size_t i = 0; i < places.size(); ++i) {
            const double factor = of_space[i] = left(i, column) / of_time[column];
            for (std::size_t j = 0; j < times.size(); ++j) {
                left(i, j) -= factor * of_time[j];
                if (std::abs(left(i, j)) > largest) {
                    largest = std::abs(left(i, j));
                    pivot = i * times.size() + j;
                }
            }
        }
    }
}

Integrals::Integrals(const Separated& covariance, const BlockPairs& pairs)
    : rank_(covariance.of_lag.size()),
      nugget_(covariance.nugget),
      places_(integrate_parts(covariance.of_distance, pairs.places)),
      periods_(integrate_parts(covariance.of_lag, pairs.periods)) {}

// The errors of interpolation can exceed the noise of a very smooth field, which is then raised.
Square Integrals::factor(std::span<const BlockPairs::Entry> entries,
                         std::span<const double> noise) const {
    Square matrix;
    for (const double jitter : {0.0, 1e-5, 1e-4, 1e-3, 1e-2}) {
        matrix.resize(noise.size());
        Vector added(noise.size());
        const BlockPairs::Entry* entry = entries.data();
        for (std::size_t i = 0; i < noise.size(); ++i) {
            double* row = matrix.row(i).data();
            for (std::size_t j = 0; j <= i; ++j) {
                row[j] = (*this)(*entry++);
            }
            added[i] = noise[i] + jitter * row[i];
            row[i] += added[i];
        }
        factorise(matrix);
        bool sound = true;
        for (std::size_t i = 0; i < noise.size(); ++i) {
            sound = sound && square(matrix(i, i)) > added[i] / 2;
        }
        if (sound) {
            break;
        }
    }
    return matrix;
}

}  // namespace bnf::kriging
