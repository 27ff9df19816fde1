// Whether two models' losses on the same rows differ by more than chance, when rows that are near
// in time or in space are not independent.
//
// With losses a and b, the estimate is R = sum(a) / sum(b), and log R has the variance of
// sum(a - R b) / sum(a). Rows are gathered into a few long blocks of time and a few compact groups
// of sites, and that variance is the two-way cluster estimate, V(time) + V(space) - V(both), of
// Cameron, Gelbach and Miller (2011). The interval and the p-value are Student's.
#pragma once

#include <array>
#include <limits>
#include <span>
#include <string>
#include <vector>

namespace bnf {

/// The losses of one row, or their sums over rows that lie together.
struct Losses {
    double instant = 0;
    double x = 0;
    double y = 0;
    /// Squared error, absolute error, interval score and CRPS.
    std::array<double, 4> sums{};
};

/// At most a few thousand sums. Which rows are joined depends only on their times and places.
std::vector<Losses> gather_losses(std::span<const Losses> rows);

std::string pack_losses(std::span<const Losses> losses);
std::vector<Losses> unpack_losses(std::string_view bytes);

/// All NaN if a loss is missing; and all but `change` if there are too few times and sites.
struct PairedTest {
    static constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

    /// In the score (RMSE for squared errors), in percent, with its 95% interval.
    double change = unknown;
    double low = unknown;
    double high = unknown;
    double p = unknown;  ///< two-sided
};

/// One test for each of the losses. The two lists are of the same rows, in the same order.
std::array<PairedTest, 4> paired_tests(std::span<const Losses> ours,
                                       std::span<const Losses> theirs);

}  // namespace bnf
