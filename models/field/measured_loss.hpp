// The loss of a tile whose rows may be censored, means, or of several variables.
#pragma once

#include "field/architecture.hpp"
#include "field/observation.hpp"

namespace bnf::field {

/// The negative log likelihood of `rows` of the set, given the network's outputs at their points.
/// Writes its derivative by those outputs, and adds that by the likelihoods' parameters.
double measured_loss(const Architecture& net, const TrainingSet& set,
                     std::span<const std::uint32_t> rows, const FieldAtPoints& points,
                     std::span<const double> globals, View<double> by_field, float* by_globals);

}  // namespace bnf::field
