// An exact zero with probability pi, and otherwise a draw from another distribution.
#pragma once

#include "gamma_mixtures.hpp"

namespace bnf::likelihoods {

/// The field's second output moves a logit further than it moves the log of a spread.
inline constexpr double zero_damping = 0.5;

/// What the rows of a tile share.
struct ZerosAndShape {
    ZerosAndShape(double cv, double logit)
        : shape(cv), pi(sigmoid(logit)), log_pi(-softplus(-logit)), log_rest(log_pi - logit) {}

    GammaShape shape;
    double pi, log_pi;
    double log_rest;  // log(1 - pi)
};

/// `counts` says whether `Base` has mass at zero too.
template <class Base, bool counts>
class ExtraZeros {
public:
    ExtraZeros(double log_mean, const ZerosAndShape& shared)
        : base_{log_mean, shared.shape}, zeros_(shared) {}

    double log_density(double y) const { return gradient(y).log_density; }

    /// By the log of the base's mean, the log of its cv, and the logit of pi.
    Slopes<2> gradient(double y) const {
        if (y == 0 && !counts) {
            return {zeros_.log_pi, 0, {0, 1 - zeros_.pi}};
        }
        const Slopes<1> base = base_.gradient(y);
        double log_p = zeros_.log_rest + base.log_density;
        double share = 1;  // the probability that y came from the base
        if (y == 0) {
            share = sigmoid(log_p - zeros_.log_pi);
            log_p = zeros_.log_pi + softplus(log_p - zeros_.log_pi);
        }
        return {log_p,
                share * base.by_predictor,
                {share * base.by_parameters[0], 1 - share - zeros_.pi}};
    }

    double cdf(double y) const { return y < 0 ? 0 : zeros_.pi + (1 - zeros_.pi) * base_.cdf(y); }

    double quantile(double level) const {
        return level <= zeros_.pi ? 0 : base_.quantile((level - zeros_.pi) / (1 - zeros_.pi));
    }

    Moments moments() const {
        const Moments base = base_.moments();
        const double rest = std::exp(zeros_.log_rest);
        return {rest * base.mean, rest * (base.variance + zeros_.pi * base.mean * base.mean)};
    }

    double sample(Random& random) const {
        return random.uniform() < zeros_.pi ? 0 : base_.sample(random);
    }

private:
    Base base_;
    const ZerosAndShape& zeros_;
};

}  // namespace bnf::likelihoods
