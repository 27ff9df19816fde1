// Products whose operands are rounded to bfloat16, and whose sums are kept in float.
//
// The instruction multiplies pairs: the bits of one float hold the values at inner indices 2p and
// 2p + 1. A matrix of pairs is thus a matrix of floats with half the inner size.
#pragma once

#include "numerics/kernels/strips.hpp"

namespace bnf::kernels {

/// Whether the processor has AVX-512 BF16, and its kernel agrees with the portable one.
bool has_native_bf16();

/// Pairs neighbouring rows, for a right operand or a transposed left one. `storage` needs room for
/// the result with its padding, and must not overlap the matrix.
Strips<const float> pair_rows(Strips<const float> matrix, float* storage);

/// As pair_rows(), for neighbouring columns of a left operand.
Strips<const float> pair_columns(Strips<const float> matrix, float* storage);

/// As multiply(), on matrices of pairs. Without native support it is emulated, slowly.
void multiply_pairs(const StripProduct& product, View<float> c, Into into);

}  // namespace bnf::kernels
