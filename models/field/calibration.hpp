// Fitting the predictive spread to rows that members did not train on.
//
// A flexible member reproduces its training rows too well, so its noise is far too small. Members
// form two groups, and each group leaves aside its own blocks: runs of time at one site, like the
// gaps that users ask about. Every row still trains at least half of the members.
#pragma once

#include "field/mixture.hpp"

namespace bnf::field {

struct Group {
    std::vector<std::uint32_t> training;
    std::vector<std::uint32_t> aside;
};

/// Member m belongs to group m % size(). One group has all rows if `share` is 0.
std::vector<Group> set_rows_aside(const Rows& rows, double share, std::size_t members,
                                  Random random);

struct Calibration {
    /// Multiplies each draw's distance from the mean of the draws, in the latent field.
    double stretch = 1;
    /// Added to each of the likelihood's parameters; zero for those that do not set the spread.
    std::vector<double> shifts{};

    void apply(Outputs& outputs) const;
};

/// A group's outputs at its rows set aside.
struct HeldOut {
    Outputs outputs;
    std::vector<double> y;
};

/// Maximises the log density of the whole mixture over the held-out rows.
Calibration calibrate(const Architecture& net, std::span<const HeldOut> groups);

}  // namespace bnf::field
