// What a site's own errors say of its next ones. Instruments drift and surroundings change, so the
// errors left by the neighbours are modelled as noise plus Ornstein-Uhlenbeck terms whose time
// scales are 1.5, 6, 24, ... steps.
#pragma once

#include "kriging/cycles.hpp"

namespace bnf::kriging {

struct Drift {
    /// Each term's share of the variance, the fastest first.
    Vector shares;

    /// Fits the shares to the pooled autocorrelation of series of errors at whole steps.
    static Drift estimate(const std::vector<Series>& errors, double span);

    /// The expected error at each of `count` steps from `first`.
    Vector expect(const Series& errors, double first, std::size_t count) const;

    /// About what share of the variance is explained at `lead` steps from the nearest error.
    double explained(double lead) const;
};

}  // namespace bnf::kriging
