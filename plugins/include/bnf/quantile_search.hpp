// Quantiles of any distribution from its CDF alone.
#pragma once

#include <bnf/roots.hpp>

#include <limits>

namespace bnf {

namespace detail {

/// Two points and the CDF at each, which is below the level at `low` and reaches it at `high`.
struct Bracket {
    double low, at_low, high, at_high;

    void narrow(double y, double at_y, double level) {
        (at_y < level ? low : high) = y;
        (at_y < level ? at_low : at_high) = at_y;
    }
};

/// Walks away from `guess` in doubling steps until the level is passed.
template <class Cdf>
Bracket bracket_level(const Cdf& cdf, double level, double guess, double step) {
    const double at_guess = cdf(guess);
    Bracket around{guess, at_guess, guess, at_guess};
    for (; !(around.at_low < level && around.at_high >= level) && step < 1e307; step *= 2) {
        const double y = at_guess < level ? around.low + step : around.high - step;
        around.narrow(y, cdf(y), level);
    }
    return around;
}

}  // namespace detail

/// The least y at which `cdf(y)` reaches `level`. The search starts at a finite `guess` with steps
/// of a positive `spread`; poor ones only cost time. An atom at zero is found exactly.
template <class Cdf>
double continuous_quantile(const Cdf& cdf, double level, double guess, double spread) {
    detail::Bracket around = detail::bracket_level(cdf, level, guess, spread);
    for (const double y : {0.0, -std::numeric_limits<double>::min()}) {
        if (around.low < y && y < around.high) {
            around.narrow(y, cdf(y), level);
        }
    }
    if (around.high == 0 && around.low == -std::numeric_limits<double>::min()) {
        return 0;
    }
    // Measured against the tail's mass, so that far quantiles are as precise as central ones.
    const double tail = std::min(level, 1 - level);
    RootSearch search(around.low, (around.at_low - level) / tail, around.high,
                      (around.at_high - level) / tail);
    while (!search.done()) {
        search.update((cdf(search.point()) - level) / tail);
    }
    return search.point();
}

/// As continuous_quantile(), for a distribution on whole numbers.
template <class Cdf>
double whole_quantile(const Cdf& cdf, double level, double guess, double spread) {
    detail::Bracket around =
        detail::bracket_level(cdf, level, std::round(guess), std::ceil(spread));
    while (true) {
        const double middle = std::floor(around.low / 2 + around.high / 2);
        if (!(around.low < middle && middle < around.high)) {
            return around.high + 0.0;  // never -0
        }
        around.narrow(middle, cdf(middle), level);
    }
}

}  // namespace bnf
