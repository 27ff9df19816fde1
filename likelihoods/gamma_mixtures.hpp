// The gamma distribution, and the negative binomial: a Poisson whose rate is gamma. Each is given
// by its mean and by the gamma's coefficient of variation, cv = 1 / sqrt(shape). Gradients are by
// the logs of those two.
#pragma once

#include "special.hpp"

#include <bnf/pointwise.hpp>

namespace bnf::likelihoods {

/// What the rows of a tile share.
struct GammaShape {
    explicit GammaShape(double cv) : k(1 / (cv * cv)), log_k(std::log(k)), remainder(k) {}

    double k, log_k;
    StirlingRemainder remainder;
};

struct GammaAmounts {
    double log_mean;
    GammaShape shape;

    double log_density(double y) const { return gradient(y).log_density; }

    /// With u = y / mean:  log p = k (log u - u + 1) + log(k / 2 pi) / 2 - S(k) - log y.
    Slopes<1> gradient(double y) const {
        const double k = shape.k;
        const double log_y = std::log(y);
        const double excess = std::expm1(log_y - log_mean);
        const double fit = k * (log_y - log_mean - excess);
        return {fit + shape.log_k / 2 + normal_log_density(0) - shape.remainder.value - log_y,
                k * excess,
                {-2 * fit - 1 + 2 * k * shape.remainder.slope}};
    }

    double cdf(double y) const {
        return y <= 0 ? 0 : gamma_p(shape.k, shape.k * y * std::exp(-log_mean));
    }

    /// Searches over log u, since low quantiles of a small shape are very near 0.
    double quantile(double level) const {
        const double cv = 1 / std::sqrt(shape.k);
        const auto by_log = [&](double log_u) {
            return gamma_p(shape.k, shape.k * std::exp(log_u));
        };
        const double guess = cv * normal_quantile(level) / (1 + cv / 2);
        return positive(std::exp(log_mean + continuous_quantile(by_log, level, guess, cv / 2)));
    }

    Moments moments() const { return {std::exp(log_mean), std::exp(2 * log_mean) / shape.k}; }

    double sample(Random& random) const {
        return positive(std::exp(log_mean) * draw_gamma(shape.k, random) / shape.k);
    }

    /// An amount that underflows must not pass for an exact zero.
    static double positive(double y) { return std::max(y, std::numeric_limits<double>::min()); }
};

struct NegativeBinomialCounts {
    NegativeBinomialCounts(double predictor, const GammaShape& mixing)
        : log_mean(predictor), mean(std::exp(predictor)), shape(mixing) {}

    double log_density(double y) const { return gradient(y).log_density; }

    /// log p = R + y log mean - (k + y) log(1 + mean / k) - log y!, where
    /// R = log(Gamma(k + y) / (Gamma(k) k^y)) = (k + y - 1/2) log(1 + y / k) - y + S(k + y) - S(k).
    Slopes<1> gradient(double y) const {
        const double k = shape.k;
        const double dilution = std::log1p(mean / k);
        const double by_log_mean = k * (y - mean) / (k + mean);
        double log_p = -(k + y) * dilution;
        double by_k = -dilution - by_log_mean / k;
        if (y > 0) {
            const StirlingRemainder above(k + y);
            const double growth = std::log1p(y / k);
            log_p += (k + y - 0.5) * growth - y + above.value - shape.remainder.value +
                     y * log_mean - log_gamma(y + 1);
            by_k += growth + y / (2 * k * (k + y)) + above.slope - shape.remainder.slope;
        }
        return {log_p, by_log_mean, {-2 * k * by_k}};
    }

    double cdf(double y) const {
        if (y < 0) {
            return 0;
        }
        // At these two extremes one source of variance is lost in the other, and Boost is slow.
        if (mean < 1e-10 * shape.k) {
            return gamma_q(y + 1, mean);
        }
        if (mean > 1e10 * shape.k && y > 1e10) {
            return gamma_p(shape.k, shape.k * y / mean);
        }
        return incomplete_beta(shape.k, y + 1, shape.k / mean);
    }

    double quantile(double level) const { return quantile_from_cdf(*this, level, true); }
    Moments moments() const { return {mean, mean * (1 + mean / shape.k)}; }

    double sample(Random& random) const {
        return draw_poisson(mean * draw_gamma(shape.k, random) / shape.k, random);
    }

    double log_mean, mean;
    GammaShape shape;
};

}  // namespace bnf::likelihoods
