// The standard normal distribution, from <cmath> alone so that the SDK needs no other library.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

namespace bnf {

inline double normal_log_density(double z) {
    constexpr double log_root_two_pi = 0.91893853320467274178;
    return -0.5 * z * z - log_root_two_pi;
}

inline double normal_density(double z) {
    return std::exp(normal_log_density(z));
}

inline double normal_cdf(double z) {
    return 0.5 * std::erfc(-z * (std::numbers::sqrt2 / 2));
}

/// For a level strictly between 0 and 1: formula 26.2.22 of Abramowitz and Stegun, which is within
/// 0.003, refined to full precision by Halley's method.
inline double normal_quantile(double level) {
    const double tail = std::min(level, 1 - level);
    const double t = std::sqrt(-2 * std::log(tail));
    double z = (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t)) - t;
    for (int step = 0; step < 3; ++step) {
        const double newton = (normal_cdf(z) - tail) / normal_density(z);
        z -= newton / (1 + 0.5 * z * newton);
    }
    return level == 0.5 ? 0 : level < 0.5 ? z : -z;
}

}  // namespace bnf
