// Matrix products whose operands are rounded to bfloat16, and whose sums are kept in float.
#pragma once

#include "field/kernels/gemm.hpp"

namespace bnf::kernels {

/// Whether the processor has AVX-512 BF16, and its kernel agrees with the portable one.
bool has_native_bf16();

/// As gemm(), with its guarantees of order. Without native support it is emulated, slowly.
void gemm_bf16(Operand<float> a, Operand<float> b, View<float> c, Into into);

}  // namespace bnf::kernels
