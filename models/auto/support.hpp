// The values that a target can take, as stated by the user or recognised from the data.
#pragma once

#include "kriging/points.hpp"

#include <bnf/measurements.hpp>
#include <bnf/support.hpp>

#include <cmath>

namespace bnf::recipe {

using namespace kriging;

inline constexpr double infinity = std::numeric_limits<double>::infinity();

struct Support {
    /// A finite bound can be reached, and has a probability of its own. Angles run over the 360
    /// degrees from `lower`.
    double lower = -infinity;
    double upper = infinity;
    bool whole = false;
    bool exposure = false;
    bool angle = false;

    /// Refuses an exposure with targets that are not counts.
    static Support of(const Rows& training, const StatedSupport& stated,
                      std::span<const Censoring> censored = {});

    /// Refuses censored rows if it cannot use them.
    void allow(std::span<const Censoring> censored) const;

    /// The first row whose target it does not hold, or the number of rows.
    std::size_t first_outside(const Rows& rows) const;

    /// For people, such as "positive, with 59% exact zeros".
    std::string describe(std::span<const double> targets) const;

    void save(Writer& out) const { out.put(lower, upper, whole, exposure, angle); }
    void load(Reader& in);
};

/// Refuses, by line, a row with an exposure whose target is not a count.
void require_counts(const Rows& rows);

/// The difference of two angles the shorter way round, from -180 to 180.
inline double turn_between(double from, double to) {
    return std::remainder(to - from, 360.0);
}

}  // namespace bnf::recipe
