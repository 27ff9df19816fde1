#include "kriging/drift.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace bnf::kriging {
namespace {

double time_scale(std::size_t term) {
    return 1.5 * std::pow(4.0, static_cast<double>(term));
}

/// The terms' covariance matrix at ascending times. It multiplies in linear time.
class DriftMatrix {
public:
    DriftMatrix(const Vector& shares, const Vector& times) : shares_(shares) {
        for (std::size_t k = 0; k < shares.size(); ++k) {
            const double rate = 1 / time_scale(k);
            Vector& decay = decays_.emplace_back(times.size(), std::exp(-rate));
            for (std::size_t i = 1; i < times.size(); ++i) {
                if (times[i] - times[i - 1] != 1) {
                    decay[i] = std::exp(-rate * (times[i] - times[i - 1]));
                }
            }
        }
    }

    Vector times(const Vector& x) const {
        Vector result(x.size());
        for (std::size_t k = 0; k < shares_.size(); ++k) {
            double earlier = 0;
            double later = 0;
            for (std::size_t i = 0, j = x.size() - 1; i < x.size() && shares_[k] > 0; ++i, --j) {
                earlier = earlier * decays_[k][i] + x[i];
                result[i] += shares_[k] * earlier;
                result[j] += shares_[k] * later;
                later = (later + x[j]) * decays_[k][j];
            }
        }
        return result;
    }

private:
    const Vector& shares_;
    std::vector<Vector> decays_;
};

/// Solves (matrix + noise I) x = residual by conjugate gradients.
Vector solve_drift(const DriftMatrix& matrix, double noise, Vector residual) {
    Vector x(residual.size());
    Vector direction = residual;
    double size = dot(residual, residual);
    const double enough = 1e-5 * size;
    for (int iteration = 0; iteration < 200 && size > enough; ++iteration) {
        Vector image = matrix.times(direction);
        for (std::size_t i = 0; i < x.size(); ++i) {
            image[i] += noise * direction[i];
        }
        const double step = size / dot(direction, image);
        for (std::size_t i = 0; i < x.size(); ++i) {
            x[i] += step * direction[i];
            residual[i] -= step * image[i];
        }
        const double previous = std::exchange(size, dot(residual, residual));
        for (std::size_t i = 0; i < x.size(); ++i) {
            direction[i] = residual[i] + size / previous * direction[i];
        }
    }
    return x;
}

}  // namespace

Drift Drift::estimate(const std::vector<Series>& errors, double span) {
    Drift drift;
    while (time_scale(drift.shares.size()) < span / 2) {
        drift.shares.push_back(0);
    }
    const std::size_t count = drift.shares.size();
    Square gram(count);
    Vector moment(count);
    for (std::size_t lag = 1; static_cast<double>(lag) < span / 8; lag += (lag + 2) / 3) {
        double products = 0;
        double pairs = 0;
        for (const auto& [times, values] : errors) {
            const double variance = dot(values, values) / static_cast<double>(values.size());
            for (std::size_t i = lag; i < times.size() && variance > 0; ++i) {
                if (times[i] - times[i - lag] < 1.2 * static_cast<double>(lag)) {
                    products += values[i] * values[i - lag] / variance;
                    ++pairs;
                }
            }
        }
        Vector decay(count);
        for (std::size_t k = 0; k < count; ++k) {
            decay[k] = std::exp(-static_cast<double>(lag) / time_scale(k));
            moment[k] += decay[k] * products;
        }
        gram.add_outer(decay, pairs);
    }
    // Non-negative least squares, a coordinate at a time.
    for (int sweep = 0; sweep < 200; ++sweep) {
        for (std::size_t k = 0; k < count; ++k) {
            double left = moment[k];
            for (std::size_t j = 0; j < count; ++j) {
                left -= j == k ? 0 : gram(std::max(j, k), std::min(j, k)) * drift.shares[j];
            }
            drift.shares[k] = std::max(0.0, left / (gram(k, k) + 1));
        }
    }
    return drift;
}

Vector Drift::expect(const Series& errors, double first, std::size_t count) const {
    const double noise = std::max(1 - std::accumulate(shares.begin(), shares.end(), 0.0), 0.03);
    const Vector weights = solve_drift(DriftMatrix(shares, errors.times), noise, errors.values);

    Vector steps(count);
    std::iota(steps.begin(), steps.end(), first);
    Vector times;
    std::ranges::set_union(errors.times, steps, std::back_inserter(times));
    const auto position = [&](double time) {
        return std::ranges::lower_bound(times, time) - times.begin();
    };
    Vector spread(times.size());
    for (std::size_t i = 0; i < weights.size(); ++i) {
        spread[position(errors.times[i])] += weights[i];
    }
    const Vector expected = DriftMatrix(shares, times).times(spread);
    const auto start = expected.begin() + position(first);
    return {start, start + static_cast<std::ptrdiff_t>(count)};
}

double Drift::explained(double lead) const {
    double sum = 0;
    for (std::size_t k = 0; k < shares.size(); ++k) {
        sum += shares[k] * std::exp(-2 * lead / time_scale(k));
    }
    return sum;
}

}  // namespace bnf::kriging
