// Maximises a likelihood times normal priors by Fisher scoring, damped as by Levenberg and
// Marquardt. It needs a dozen evaluations where a quasi-Newton method needs a hundred.
#pragma once

#include "kriging/points.hpp"

#include <bnf/function_ref.hpp>

#include <limits>

namespace bnf::kriging {

/// Independent normal priors, cut off at bounds. A parameter with no spread is fixed.
struct Prior {
    explicit Prior(std::size_t size = 0)
        : mean(size),
          spread(size),
          low(size, -std::numeric_limits<double>::infinity()),
          high(size, std::numeric_limits<double>::infinity()) {}

    void set(std::size_t at, double centre, double sd) {
        mean[at] = centre;
        spread[at] = sd;
    }

    /// Adds a parameter.
    void append(double centre, double sd, double least, double most);

    double precision(std::size_t at) const { return spread[at] > 0 ? 1 / square(spread[at]) : 1; }

    /// The negative log density, up to a constant; infinite beyond the bounds.
    double loss(const Vector& at) const;

    Vector mean, spread, low, high;
};

/// A negative log likelihood, with its gradient and the lower triangle of its Fisher information.
struct Fit {
    explicit Fit(std::size_t size) : gradient(size), information(size) {}

    double loss = 0;
    Vector gradient;
    Square information;
};

struct Effort {
    int iterations = 0;
    /// It stops when a step promises less than half of this.
    double tolerance = 0;
};

struct Mode {
    Vector at;
    /// With the prior's part.
    Fit fit;
};

/// A step of 1 must be large for every parameter. Calls `tick` at each iteration.
Mode maximise(FunctionRef<Fit(const Vector&)> likelihood, const Prior& prior, Vector start,
              Effort effort, FunctionRef<void()> tick);

}  // namespace bnf::kriging
