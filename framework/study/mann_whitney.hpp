// The Mann-Whitney U test of whether one sample tends to lie above another.
#pragma once

#include <span>

namespace bnf {

struct RankTest {
    double u = 0;  ///< the pairs in which the first sample is greater, with ties as halves
    double p = 1;  ///< two-sided
    /// The least p that samples of these sizes could give.
    double least_p = 1;
};

/// Exact, ties included, for up to 50 values in all. Beyond that it uses the normal approximation,
/// corrected for ties and for continuity. Neither sample may be empty.
RankTest mann_whitney(std::span<const double> first, std::span<const double> second);

}  // namespace bnf
