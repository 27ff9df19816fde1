// The map from the field's parameters to the plain network that they define, and its derivative.
//
// With s = softplus(xi) for a layer of N inputs, and e_i = exp(xi0_i) in the first layer,
//
//     W'_ij = s e_i W_ij / sqrt(N)        b'_j = s b_j        w = softmax(gamma)
//
// These "folded" weights are made once a step, so the scaling layer and the hierarchical scales
// cost nothing for each row. They have the same layout as the parameters.
#pragma once

#include "field/architecture.hpp"

namespace bnf::field {

/// Writes the dense part of `folded`.
void fold(const Architecture& net, std::span<const float> theta, std::span<float> folded);

/// From the gradient by the folded weights to the gradient by the dense parameters.
void unfold_gradient(const Architecture& net, std::span<const float> theta,
                     std::span<const float> folded, std::span<const float> by_folded,
                     std::span<float> by_theta);

}  // namespace bnf::field
