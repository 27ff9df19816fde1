// A distribution's mass and moments, from its density alone.
#pragma once

#include "authoring/conformance/conditional.hpp"

namespace bnf::conformance {

/// What the density gives for `low` < Y <= `high`. Moments are about the median.
struct Piece {
    double low, high;
    double mass = 0;
    double first = 0;
    double second = 0;
};

/// Consecutive pieces between quantiles, which leave out at most 1e-9 at each end.
std::vector<Piece> integrate_density(const Conditional& row, bool discrete, double median);

}  // namespace bnf::conformance
