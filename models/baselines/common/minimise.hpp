// BFGS inside a box, for the handful of hyperparameters of a Gaussian model.
#pragma once

#include "common/matrix.hpp"

#include <bnf/host.hpp>

namespace bnf::baselines {

/// A parameter on a scale where a step of 1 is large, such as a logarithm.
struct Bounded {
    double start = 0;
    double low = 0;
    double high = 0;
};

struct Minimum {
    Vector at;
    double value = 0;
    bool converged = false;
};

/// What an objective calls every so often, so that the user can interrupt it.
using Tick = FunctionRef<void()>;

/// Returns the loss per row at a point and writes its gradient. It may throw Singular.
using Loss = FunctionRef<double(const Vector& at, Vector& gradient, Tick tick)>;

/// Reports progress, and the loss of each iteration, to `fitting`.
Minimum minimise(Loss loss, const std::vector<Bounded>& parameters, std::size_t iterations,
                 Fitting& fitting);

}  // namespace bnf::baselines
