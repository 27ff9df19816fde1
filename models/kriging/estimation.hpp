// Estimates a process's covariance by composite likelihood: the density of a sample of points,
// each given neighbours that are masked to look like a gap, a new site or a forecast.
#pragma once

#include "kriging/process.hpp"

#include <bnf/host.hpp>
#include <bnf/random.hpp>
#include <bnf/situations.hpp>

namespace bnf::kriging {

/// A point to predict, and what is hidden meanwhile.
struct MaskedPoint {
    Index target = 0;
    Mask mask;
};

/// Up to `count` of them; none if the network cannot pose that situation. Gaps and leads range from
/// one step to a fifth of the period, evenly on a log scale.
std::vector<MaskedPoint> mask_points(const Network& network, Situation situation, std::size_t count,
                                     Random random);

/// Up to `count` points, each in a hole as deep as one that the network really has. None unless
/// there are many sites, with holes among them.
std::vector<MaskedPoint> mask_holes(const Network& network, std::size_t count, Random random);

struct EstimationSettings {
    std::size_t trials = 0;
    std::size_t neighbours = 0;
    /// Whether the values may have a part that is constant in time.
    bool has_levels = false;
};

/// Sets the parameters of a process whose values have a variance of about one. Calls `tick` at each
/// iteration.
void estimate(Process& process, const EstimationSettings& settings, Random random, const Host& host,
              FunctionRef<void()> tick);

}  // namespace bnf::kriging
