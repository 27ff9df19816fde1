#include "numerics/mixture.hpp"

#include <bnf/roots.hpp>

#include <limits>

namespace bnf::numerics {

using Numbers = std::vector<double>;

void Mixture::quantiles(std::span<const double> levels, View<double> out) const {
    constexpr double infinity = std::numeric_limits<double>::infinity();
    Numbers own(size());
    for (std::size_t q = 0; q < levels.size(); ++q) {
        // The mixture's quantile lies between the least and the greatest part's.
        Numbers low(size(), infinity);
        Numbers high(size(), -infinity);
        for (const auto& [predictive, weights] : parts_) {
            predictive->quantiles(levels.subspan(q, 1), view(own, size(), 1));
            for (std::size_t r = 0; r < size(); ++r) {
                low[r] = weights[r] > 0 ? std::min(low[r], own[r]) : low[r];
                high[r] = weights[r] > 0 ? std::max(high[r], own[r]) : high[r];
            }
        }
        if (discrete() || low == high) {
            bisect_whole(levels[q], low, high);
            own = high;
        } else {
            invert_cdf([&](auto y, auto at) { cdf(y, at); }, levels[q], low, high, own);
        }
        for (std::size_t r = 0; r < size(); ++r) {
            out(r, q) = own[r];
        }
    }
}

/// Brings `high` down to the least whole number, from `low`, at which the CDF reaches the level.
void Mixture::bisect_whole(double level, Numbers low, Numbers& high) const {
    Numbers middle(size());
    Numbers at(size());
    for (int step = 0; step < 64 && low != high; ++step) {
        std::ranges::transform(low, high, middle.begin(),
                               [](double a, double b) { return std::floor(a / 2 + b / 2); });
        cdf(middle, at);
        for (std::size_t r = 0; r < size(); ++r) {
            if (low[r] < high[r]) {
                (at[r] < level ? low[r] : high[r]) = middle[r] + (at[r] < level ? 1 : 0);
            }
        }
    }
}

bool Mixture::total_variance(Spread spread, std::span<double> mean,
                             std::span<double> variance) const {
    std::ranges::fill(mean, 0.0);
    std::ranges::fill(variance, 0.0);
    Numbers own_mean(size());
    Numbers own_variance(size());
    Numbers total(size());
    for (const auto& [predictive, weights] : parts_) {
        if (!(*predictive.*spread)(own_mean, own_variance)) {
            return false;
        }
        for (std::size_t r = 0; r < size(); ++r) {
            if (weights[r] > 0) {
                total[r] += weights[r];
                const double before = own_mean[r] - mean[r];
                mean[r] += before * (weights[r] / total[r]);
                variance[r] += weights[r] * (own_variance[r] + before * (own_mean[r] - mean[r]));
            }
        }
    }
    return true;
}

bool Mixture::moments(std::span<double> mean, std::span<double> variance) const {
    return total_variance(&Predictive::moments, mean, variance);
}

bool Mixture::latent(std::span<double> mean, std::span<double> variance) const {
    return total_variance(&Predictive::latent, mean, variance);
}

bool Mixture::cdf(std::span<const double> y, std::span<double> out) const {
    std::ranges::fill(out, 0.0);
    Numbers own(size());
    for (const auto& [predictive, weights] : parts_) {
        if (!predictive->cdf(y, own)) {
            return false;
        }
        for (std::size_t r = 0; r < size(); ++r) {
            out[r] = std::min(out[r] + weights[r] * own[r], 1.0);
        }
    }
    return true;
}

bool Mixture::log_density(std::span<const double> y, std::span<double> out) const {
    std::ranges::fill(out, -std::numeric_limits<double>::infinity());
    Numbers own(size());
    for (const auto& [predictive, weights] : parts_) {
        if (!predictive->log_density(y, own)) {
            return false;
        }
        for (std::size_t r = 0; r < size(); ++r) {
            if (weights[r] > 0) {
                const double term = own[r] + std::log(weights[r]);
                const double larger = std::max(out[r], term);
                const double smaller = std::min(out[r], term);
                out[r] =
                    std::isinf(larger) ? larger : larger + std::log1p(std::exp(smaller - larger));
            }
        }
    }
    return true;
}

}  // namespace bnf::numerics
