// The Matern kernel of smoothness 1/2, 3/2 or 5/2, and the state-space model that has it
// (Hartikainen and Sarkka 2010).
#pragma once

#include "numerics/linear_algebra.hpp"

#include <cmath>

namespace bnf::baselines {

using namespace algebra;

/// The state is the process and its first `order` - 1 derivatives, where `order` is the smoothness
/// plus 1/2. All distances and gaps are in length scales, and the variance is 1.
struct Matern {
    explicit Matern(Index size)
        : order(size),
          rate(std::sqrt(2.0 * order - 1)),
          stationary(Matrix::Identity(order, order)),
          drift(Matrix::Zero(order, order)) {
        // F is `rate` times the companion matrix of (s + 1)^order.
        drift.diagonal(1).fill(rate);
        double binomial = 1;
        for (Index i = 0; i < order; ++i) {
            drift(order - 1, i) = -rate * binomial;
            binomial *= static_cast<double>(order - i) / static_cast<double>(i + 1);
        }
        if (order == 3) {
            stationary(1, 1) = 1.0 / 3;
            stationary(0, 2) = stationary(2, 0) = -1.0 / 3;
        }
    }

    double correlation(double distance) const {
        const double r = rate * std::abs(distance);
        return std::exp(-r) * (1 + (order > 1 ? r : 0) + (order > 2 ? r * r / 3 : 0));
    }

    /// exp(F gap). The cube of F + rate I is zero, which ends its exponential series.
    Matrix transition(double gap) const {
        const Matrix unit = Matrix::Identity(order, order);
        const Matrix step = gap * (drift + rate * unit);
        return std::exp(-rate * gap) * (unit + step + product(step, step) / 2);
    }

    Index order;
    double rate;        ///< sqrt(2 smoothness)
    Matrix stationary;  ///< the state's covariance
    Matrix drift;       ///< F in dx = F x dt + noise
};

}  // namespace bnf::baselines
