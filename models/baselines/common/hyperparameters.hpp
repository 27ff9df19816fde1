// The search for the handful of hyperparameters of a Gaussian model.
#pragma once

#include "numerics/linear_algebra.hpp"
#include "numerics/minimise.hpp"

#include <bnf/host.hpp>

#include <algorithm>

namespace bnf::baselines {

using numerics::Bounded;
using Hyperparameters = std::vector<double>;

/// What a long calculation calls every so often, so that the user can interrupt it.
using Tick = FunctionRef<void()>;

inline Option iterations_option() {
    return {.name = "iterations",
            .type = Type::integer,
            .fallback = "60",
            .help = "the most L-BFGS steps on the hyperparameters",
            .min = 1,
            .max = 10'000};
}

/// `loss(at, gradient, tick)` is the loss per row, and may throw Singular. Reports progress and
/// each iteration's loss, and warns in the name of `model` if the search did not converge.
template <class Loss>
Hyperparameters fit_hyperparameters(const std::string& model, const Loss& loss,
                                    const std::vector<Bounded>& box, std::size_t iterations,
                                    const Host& host, Fitting& fitting) {
    double done = 0;
    const auto where_defined = [&](const Hyperparameters& at, std::vector<double>& gradient) {
        try {
            return loss(at, gradient, [&] { fitting.progress(done); });
        } catch (const algebra::Singular&) {
            return std::nan("");
        }
    };
    const auto report = [&](std::size_t iteration, double value) {
        constexpr std::size_t usual = 20;
        fitting.loss(0, iteration, value);
        done = static_cast<double>(iteration) /
               static_cast<double>(std::min(std::max(usual, iteration + 2), iterations + 1));
    };
    const numerics::Minimum best = numerics::minimise(where_defined, box, iterations, report);
    if (!std::isfinite(best.value)) {
        throw algebra::Singular();
    }
    if (best.outcome == numerics::Outcome::out_of_iterations) {
        host.warn(model + " ran out of iterations before its hyperparameters settled; raise " +
                  "'iterations' for a closer fit");
    } else if (best.outcome == numerics::Outcome::stalled) {
        host.warn(model + "'s search for its hyperparameters stalled short of an optimum, so it " +
                  "uses the best that it found; look for a constant or noiseless target");
    }
    return best.at;
}

}  // namespace bnf::baselines
