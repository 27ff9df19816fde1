// Special functions and random variates. Boost's are slow to compile, so they are compiled once.
#pragma once

#include <bnf/random.hpp>

namespace bnf::likelihoods {

/// S(x) = log Gamma(x) - (x - 1/2) log x + x - log(2 pi) / 2, and its derivative. Densities that
/// are written with S stay precise where differences of log Gamma would cancel.
struct StirlingRemainder {
    explicit StirlingRemainder(double x);

    double value;
    double slope;
};

/// The regularised incomplete gamma functions, P + Q = 1.
double gamma_p(double a, double x);
double gamma_q(double a, double x);

/// The regularised incomplete beta function I_x(a, b). It takes the odds x / (1 - x), which stay
/// precise when x is near 1.
double incomplete_beta(double a, double b, double odds);

/// With scale 1.
double draw_gamma(double shape, Random& random);
double draw_poisson(double mean, Random& random);

}  // namespace bnf::likelihoods
