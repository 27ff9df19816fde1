// The Matern kernel of smoothness 1/2, 3/2 or 5/2, and the state-space model that has it.
#pragma once

#include "common/matrix.hpp"

namespace bnf::baselines {

/// The state is the process and its first `order` - 1 derivatives, where `order` is the smoothness
/// plus 1/2. All distances and gaps are in length scales, and the variance is 1.
class Matern {
public:
    explicit Matern(std::size_t order);

    std::size_t order() const { return stationary_.rows(); }
    double correlation(double distance) const;

    /// The state's covariance.
    const Matrix& stationary() const { return stationary_; }
    /// F in dx = F x dt + noise.
    const Matrix& drift() const { return drift_; }
    /// exp(F gap)
    Matrix transition(double gap) const;

private:
    double rate_;  // sqrt(2 smoothness)
    Matrix stationary_;
    Matrix drift_;
};

}  // namespace bnf::baselines
