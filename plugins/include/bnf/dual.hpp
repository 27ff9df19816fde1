// Dual numbers: a formula written once, as a template, gives its exact derivative too.
#pragma once

#include <math.h>  // so that a plain abs(x) of a double is not the one for int
#include <cmath>
#include <compare>
#include <numbers>

namespace bnf {

/// log Gamma(x) for x > 0. Unlike std::lgamma, it writes no global and so is thread-safe.
inline double log_gamma(double x) {
    int sign = 0;
    return ::lgamma_r(x, &sign);
}

/// The derivative of log_gamma(), for x > 0: recurrence up to 12, then the asymptotic series.
inline double digamma(double x) {
    double shift = 0;
    while (x > 0 && x < 12) {
        shift += 1 / x;
        x += 1;
    }
    const double w = 1 / (x * x);
    const double series =
        w * (1. / 12 - w * (1. / 120 - w * (1. / 252 - w * (1. / 240 - w * (1. / 132)))));
    return std::log(x) - 0.5 / x - series - shift;
}

/// A value and its derivative by one input. Call functions without `std::`, so that the same text
/// serves for double and for Dual. Comparisons look at values alone.
struct Dual {
    double value = 0;
    double slope = 0;

    Dual() = default;
    Dual(double number, double derivative = 0) : value(number), slope(derivative) {}

    friend bool operator==(Dual a, Dual b) { return a.value == b.value; }
    friend std::partial_ordering operator<=>(Dual a, Dual b) { return a.value <=> b.value; }

    friend Dual operator-(Dual a) { return {-a.value, -a.slope}; }
    friend Dual operator+(Dual a, Dual b) { return {a.value + b.value, a.slope + b.slope}; }
    friend Dual operator-(Dual a, Dual b) { return {a.value - b.value, a.slope - b.slope}; }

    friend Dual operator*(Dual a, Dual b) {
        return {a.value * b.value, a.slope * b.value + a.value * b.slope};
    }

    friend Dual operator/(Dual a, Dual b) {
        const double inverse = 1 / b.value;
        const double ratio = a.value * inverse;
        return {ratio, (a.slope - ratio * b.slope) * inverse};
    }

    Dual& operator+=(Dual other) { return *this = *this + other; }
    Dual& operator-=(Dual other) { return *this = *this - other; }
    Dual& operator*=(Dual other) { return *this = *this * other; }
    Dual& operator/=(Dual other) { return *this = *this / other; }

    friend Dual abs(Dual x) { return x.value < 0 ? -x : x; }
    friend Dual log(Dual x) { return {std::log(x.value), x.slope / x.value}; }
    friend Dual log1p(Dual x) { return {std::log1p(x.value), x.slope / (1 + x.value)}; }
    friend Dual expm1(Dual x) { return {std::expm1(x.value), x.slope * std::exp(x.value)}; }
    friend Dual sin(Dual x) { return {std::sin(x.value), x.slope * std::cos(x.value)}; }
    friend Dual cos(Dual x) { return {std::cos(x.value), -x.slope * std::sin(x.value)}; }
    friend Dual atan(Dual x) { return {std::atan(x.value), x.slope / (1 + x.value * x.value)}; }
    friend Dual log_gamma(Dual x) { return {bnf::log_gamma(x.value), x.slope * digamma(x.value)}; }

    friend Dual exp(Dual x) {
        const double result = std::exp(x.value);
        return {result, x.slope * result};
    }

    friend Dual sqrt(Dual x) {
        const double root = std::sqrt(x.value);
        return {root, x.slope == 0 ? 0 : x.slope / (2 * root)};
    }

    friend Dual tanh(Dual x) {
        const double result = std::tanh(x.value);
        return {result, x.slope * (1 - result * result)};
    }

    friend Dual erfc(Dual x) {
        return {std::erfc(x.value),
                -2 * std::numbers::inv_sqrtpi * std::exp(-x.value * x.value) * x.slope};
    }

    friend Dual pow(Dual x, Dual power) {
        const double result = std::pow(x.value, power.value);
        const double by_base =
            x.slope == 0 ? 0 : x.slope * power.value * std::pow(x.value, power.value - 1);
        const double by_power =
            power.slope == 0 || result == 0 ? 0 : power.slope * result * std::log(x.value);
        return {result, by_base + by_power};
    }
};

/// log(1 + exp(x)), without overflow. log sigmoid(x) is -softplus(-x).
template <class Number>
Number softplus(Number x) {
    return x > 0 ? x + log1p(exp(-x)) : log1p(exp(x));
}

template <class Number>
Number sigmoid(Number x) {
    return x > 0 ? 1 / (1 + exp(-x)) : exp(x) / (1 + exp(x));
}

}  // namespace bnf
