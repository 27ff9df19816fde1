#include "special.hpp"

#include <bnf/dual.hpp>
#include <bnf/normal.hpp>

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <boost/random/poisson_distribution.hpp>

#include <random>

namespace bnf::likelihoods {
namespace {

namespace policies = boost::math::policies;

// Long double is several times slower. A diverged field gives NaN, which the model reports.
using InDouble = policies::policy<policies::promote_double<false>,
                                  policies::domain_error<policies::ignore_error>,
                                  policies::overflow_error<policies::ignore_error>>;

/// P(a, x) if `side` is -1, and Q(a, x) if it is 1.
double gamma_tail(double a, double x, double side) {
    const double excess = (x - a) / a;
    const double deviance = excess - (excess > -0.5 ? std::log1p(excess) : std::log(x / a));
    if (std::isinf(x) || a * deviance > 750) {  // exp(-a deviance) bounds the smaller tail
        return side * excess > 0 ? 0 : 1;
    }
    if (!(a > 1e5)) {
        return side < 0 ? boost::math::gamma_p(a, x, InDouble())
                        : boost::math::gamma_q(a, x, InDouble());
    }
    // Boost's series would take some sqrt(a) terms. The first term of Temme's uniform expansion
    // is within 3e-11 here.
    const bool central = std::abs(excess) < 1e-3;
    const double eta = central ? excess * (1 - excess * (1. / 3 - excess * (7. / 36)))
                               : std::copysign(std::sqrt(2 * deviance), excess);
    const double term =
        central ? -1. / 3 + eta * (1. / 12 - eta * (2. / 135)) : 1 / excess - 1 / eta;
    const double z = eta * std::sqrt(a);
    return std::max(0.0, normal_cdf(-side * z) + side * normal_density(z) * term / std::sqrt(a));
}

}  // namespace

StirlingRemainder::StirlingRemainder(double x) {
    const double inverse = 1 / x;
    if (x < 12) {
        const double log_x = std::log(x);
        value = log_gamma(x) - (x - 0.5) * log_x + x + normal_log_density(0);
        slope = digamma(x) - log_x + 0.5 * inverse;
        return;
    }
    const double w = inverse * inverse;
    value = inverse * (1. / 12 - w * (1. / 360 - w * (1. / 1260 - w * (1. / 1680 - w / 1188))));
    slope = -w * (1. / 12 - w * (1. / 120 - w * (1. / 252 - w * (1. / 240 - w / 132))));
}

double gamma_p(double a, double x) {
    return gamma_tail(a, x, -1);
}

double gamma_q(double a, double x) {
    return gamma_tail(a, x, 1);
}

double incomplete_beta(double a, double b, double odds) {
    return odds < 1 ? boost::math::ibeta(a, b, odds / (1 + odds), InDouble())
                    : boost::math::ibetac(b, a, 1 / (1 + odds), InDouble());
}

double draw_gamma(double shape, Random& random) {
    return std::gamma_distribution<double>(shape)(random);
}

double draw_poisson(double mean, Random& random) {
    if (mean == 0) {
        return 0;
    }
    if (!(mean < 1e10)) {  // the skewness is below 1e-5, and Boost's test would lose its digits
        return std::round(mean + std::sqrt(mean) * random.normal());
    }
    return static_cast<double>(boost::random::poisson_distribution<std::int64_t>(mean)(random));
}

}  // namespace bnf::likelihoods
