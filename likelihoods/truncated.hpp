// A symmetric distribution that is shifted, scaled, and cut to lie between bounds.
//
// With z = (y - location) / scale, and a and b the bounds on that scale,
//
//     p(y) = f(z) / (scale Z),    Z = F(b) - F(a).
//
// Masses are kept as logarithms and taken from the nearer tail, so that they stay precise when
// the location is far outside the bounds.
#pragma once

#include "options.hpp"

#include <bnf/pointwise.hpp>

namespace bnf::likelihoods {

/// What the rows of a tile share. `Standard` is the distribution of z, with the members
///
///     Dual log_density(z), Dual log_tail(z)    log f(z), and log P(Z > z) for z >= 0; the slopes
///                                              are by its shape parameter, if it has one
///     double score(z)                          -d log f / dz
///     double inverse_df()                      1 / degrees of freedom, which decides the moments
///     double cdf(z), quantile(level), sample(random)
template <class Standard>
struct Noise {
    Noise(const Standard& shape, double spread, const Bounds& range)
        : standard(shape),
          scale(spread),
          inverse_scale(1 / spread),
          log_scale(std::log(spread)),
          bounds(range),
          truncated(range.any()) {}

    Standard standard;
    double scale, inverse_scale, log_scale;
    Bounds bounds;
    bool truncated;
};

template <class Standard>
class Truncated {
public:
    Truncated(double location, const Noise<Standard>& noise)
        : location_(location), noise_(noise), standard_(noise.standard) {
        if (noise.truncated) {
            a_ = standardised(noise.bounds.lower);
            b_ = standardised(noise.bounds.upper);
            log_mass_ = log_mass(standard_, a_, b_);
        }
    }

    double log_density(double y) const {
        return standard_.log_density(standardised(y)).value - noise_.log_scale - log_mass_.value;
    }

    /// By the location, the log of the scale, and the shape parameter.
    Slopes<2> gradient(double y) const {
        const double z = standardised(y);
        const Dual log_p = standard_.log_density(z) - noise_.log_scale - log_mass_;
        double by_shift = standard_.score(z);
        double by_log_scale = z * by_shift - 1;
        if (noise_.truncated) {
            const Edge low = edge(a_);
            const Edge high = edge(b_);
            by_shift -= low.density - high.density;
            by_log_scale -= low.z * low.density - high.z * high.density;
        }
        return {log_p.value, by_shift * noise_.inverse_scale, {by_log_scale, log_p.slope}};
    }

    double cdf(double y) const {
        const double z = standardised(y);
        if (!noise_.truncated) {
            return standard_.cdf(z);
        }
        if (z <= a_ || z >= b_) {
            return z <= a_ ? 0 : 1;
        }
        return std::min(1.0, std::exp(log_mass(standard_, a_, z).value - log_mass_.value));
    }

    double quantile(double level) const {
        return noise_.truncated ? inside(quantile_from_cdf(*this, level))
                                : location_ + noise_.scale * standard_.quantile(level);
    }

    /// With k = 1 / df and g(z) = (1 + k z^2) f(z) / Z, integration by parts gives
    /// E z = (g(a) - g(b)) / (1 - k) and E z^2 = (1 + a g(a) - b g(b)) / (1 - 2 k).
    Moments moments() const {
        const double k = standard_.inverse_df();
        const Edge low = edge(a_);
        const Edge high = edge(b_);
        const double g_low = (1 + k * low.z * low.z) * low.density;
        const double g_high = (1 + k * high.z * high.z) * high.density;
        const double first = (g_low - g_high) / (1 - k);
        const double second = (1 + low.z * g_low - high.z * g_high) / (1 - 2 * k);
        return {inside(location_ + noise_.scale * first),
                noise_.scale * noise_.scale * std::max(0.0, second - first * first)};
    }

    double sample(Random& random) const {
        if (!(log_mass_.value > -2)) {  // rejection would take too many tries
            return quantile(random.uniform());
        }
        double z = standard_.sample(random);
        while (z < a_ || z > b_) {
            z = standard_.sample(random);
        }
        return inside(location_ + noise_.scale * z);
    }

private:
    /// A bound and f / Z there; both are 0 for an infinite bound, where every term in it vanishes.
    struct Edge {
        double z = 0;
        double density = 0;
    };

    Edge edge(double z) const {
        if (std::isinf(z)) {
            return {};
        }
        return {z, std::exp(standard_.log_density(z).value - log_mass_.value)};
    }

    double standardised(double y) const { return (y - location_) * noise_.inverse_scale; }
    double inside(double y) const {
        return std::clamp(y, noise_.bounds.lower, noise_.bounds.upper);
    }

    /// log(F(to) - F(from))
    static Dual log_mass(const Standard& standard, double from, double to) {
        const auto log_tail = [&](double z) {
            return std::isinf(z) ? Dual(-infinity) : standard.log_tail(std::abs(z));
        };
        if (to - from < 1e-7) {  // the two tails would cancel
            return standard.log_density((from + to) / 2) + std::log(to - from);
        }
        if (from < 0 && to > 0) {
            return log1p(-exp(log_tail(from)) - exp(log_tail(to)));
        }
        const Dual near = log_tail(from >= 0 ? from : to);
        const Dual far = log_tail(from >= 0 ? to : from);
        return std::isinf(far.value) ? near : near + log(-expm1(far - near));
    }

    double location_;
    const Noise<Standard>& noise_;
    const Standard& standard_;
    double a_ = -infinity;
    double b_ = infinity;
    Dual log_mass_ = 0;
};

}  // namespace bnf::likelihoods
