#include "field/kernels/bf16.hpp"

#include <bnf/vectorised.hpp>

#include <algorithm>
#include <array>
#include <vector>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace bnf::kernels {
namespace {

// The instruction multiplies pairs: a 32-bit word holds the values at inner indices 2p and 2p + 1.
using Pair = std::uint32_t;

constexpr std::size_t pair_rows = 6;
constexpr std::size_t pair_columns = 64;
constexpr std::size_t most_pairs = gemm_block / 2;

/// Rounds both to nearest, ties to even.
inline Pair pair_of(float even, float odd) {
    const auto rounded = [](float x) {
        const auto bits = std::bit_cast<std::uint32_t>(x);
        return bits + 0x7fffU + ((bits >> 16) & 1U);
    };
    return (rounded(even) >> 16) | (rounded(odd) & 0xffff0000U);
}

/// Writes pair p of column j of `m` (inner x columns) at `out(p, j)`.
void pack_pairs(const Operand<float>& m, Pair* out, std::size_t pair_step,
                std::size_t column_step) {
    vectorised([m, out, pair_step, column_step] {
        const std::size_t whole = m.rows / 2;
        if (m.column_step == 1 && column_step == 1) {
            for (std::size_t p = 0; p < whole; ++p) {
                const float* even = &m(2 * p, 0);
                const float* odd = even + m.row_step;
                Pair* to = out + p * pair_step;
#pragma omp simd
                for (std::size_t j = 0; j < m.columns; ++j) {
                    to[j] = pair_of(even[j], odd[j]);
                }
            }
        } else {
            for (std::size_t j = 0; j < m.columns; ++j) {
                const float* from = &m(0, j);
                Pair* to = out + j * column_step;
                if (m.row_step == 1 && pair_step == 1) {
#pragma omp simd
                    for (std::size_t p = 0; p < whole; ++p) {
                        to[p] = pair_of(from[2 * p], from[2 * p + 1]);
                    }
                    continue;
                }
                for (std::size_t p = 0; p < whole; ++p) {
                    to[p * pair_step] = pair_of(m(2 * p, j), m(2 * p + 1, j));
                }
            }
        }
        for (std::size_t j = 0; m.rows % 2 == 1 && j < m.columns; ++j) {
            out[whole * pair_step + j * column_step] = pair_of(m(m.rows - 1, j), 0);
        }
    });
}

/// Six rows of packed A, and a panel of packed B.
struct PairBlock {
    const Pair* a;
    std::size_t row_step;
    std::size_t pair_step;
    const Pair* panel;
    std::size_t pairs;
};

using Sums = std::array<float, pair_rows * pair_columns>;

void portable_block(const PairBlock& block, Sums& sums) {
    vectorised([block, &sums] {
        const auto even = [](Pair pair) { return std::bit_cast<float>(pair << 16); };
        const auto odd = [](Pair pair) { return std::bit_cast<float>(pair & 0xffff0000U); };
        sums.fill(0);
        for (std::size_t p = 0; p < block.pairs; ++p) {
            const Pair* b = block.panel + p * pair_columns;
#pragma omp simd
            for (std::size_t j = 0; j < pair_columns; ++j) {
#pragma GCC unroll 6
                for (std::size_t r = 0; r < pair_rows; ++r) {
                    const Pair a = block.a[r * block.row_step + p * block.pair_step];
                    float& sum = sums[r * pair_columns + j];
                    sum = sum + odd(a) * odd(b[j]) + even(a) * even(b[j]);
                }
            }
        }
    });
}

#if defined(__x86_64__)
__attribute__((target("avx512f,avx512bw,avx512bf16"))) void native_block(const PairBlock& block,
                                                                         Sums& sums) {
    constexpr std::size_t vectors = pair_columns / 16;
    __m512 sum[pair_rows * vectors];
#pragma GCC unroll 24
    for (__m512& part : sum) {
        part = _mm512_setzero_ps();
    }
    for (std::size_t p = 0; p < block.pairs; ++p) {
#pragma GCC unroll 6
        for (std::size_t r = 0; r < pair_rows; ++r) {
            const __m512i a = _mm512_set1_epi32(
                static_cast<int>(block.a[r * block.row_step + p * block.pair_step]));
#pragma GCC unroll 4
            for (std::size_t v = 0; v < vectors; ++v) {
                const __m512i b = _mm512_loadu_si512(block.panel + p * pair_columns + v * 16);
                sum[r * vectors + v] =
                    _mm512_dpbf16_ps(sum[r * vectors + v], (__m512bh)a, (__m512bh)b);
            }
        }
    }
#pragma GCC unroll 24
    for (std::size_t i = 0; i < pair_rows * vectors; ++i) {
        _mm512_storeu_ps(sums.data() + i * 16, sum[i]);
    }
}

bool native_block_works() {
    if (!__builtin_cpu_supports("avx512bf16") || !__builtin_cpu_supports("avx512bw")) {
        return false;
    }
    // Small whole numbers, whose products and sums are exact.
    std::array<Pair, 3 * pair_columns> values{};
    for (std::size_t i = 0; i < values.size(); ++i) {
        values[i] = pair_of(static_cast<float>(i % 13) - 6, static_cast<float>(i % 7));
    }
    const PairBlock block{values.data(), 3, 1, values.data(), 3};
    Sums native{};
    Sums portable{};
    native_block(block, native);
    portable_block(block, portable);
    return native == portable;
}
#else
constexpr auto native_block = portable_block;

bool native_block_works() {
    return false;
}
#endif

void store_sums(const Sums& sums, View<float> c, Into into) {
    vectorised([&sums, c, into] {
        const float sign = into == Into::subtract ? -1 : 1;
        for (std::size_t r = 0; r < c.rows; ++r) {
            const float* from = sums.data() + r * pair_columns;
            float* to = &c(r, 0);
            if (into == Into::replace) {
                std::copy_n(from, c.columns, to);
                continue;
            }
#pragma omp simd
            for (std::size_t j = 0; j < c.columns; ++j) {
                to[j] += sign * from[j];
            }
        }
    });
}

}  // namespace

bool has_native_bf16() {
    static const bool works = native_block_works();
    return works;
}

void gemm_bf16(Operand<float> a, Operand<float> b, View<float> c, Into into) {
    const auto multiply = has_native_bf16() ? native_block : portable_block;
    // A is packed along whichever way it is contiguous. Rows past its end are computed and dropped.
    const std::size_t padded_rows = (c.rows + pair_rows - 1) / pair_rows * pair_rows;
    const std::size_t row_step = a.column_step == 1 ? most_pairs : 1;
    const std::size_t pair_step = a.column_step == 1 ? 1 : padded_rows;
    thread_local std::vector<Pair> left;
    left.resize(std::max(left.size(), padded_rows * most_pairs));
    alignas(64) thread_local std::array<Pair, most_pairs * pair_columns> panel{};
    alignas(64) Sums sums{};

    for (std::size_t k = 0; k == 0 || k < a.columns; k += gemm_block) {
        const std::size_t depth = std::min(gemm_block, a.columns - k);
        const Into mode = k > 0 && into == Into::replace ? Into::add : into;
        pack_pairs({a.data + k * a.column_step, depth, a.rows, a.column_step, a.row_step},
                   left.data(), pair_step, row_step);
        for (std::size_t j = 0; j < c.columns; j += pair_columns) {
            const std::size_t columns = std::min(pair_columns, c.columns - j);
            pack_pairs({b.data + k * b.row_step + j * b.column_step, depth, columns, b.row_step,
                        b.column_step},
                       panel.data(), pair_columns, 1);
            for (std::size_t i = 0; i < c.rows; i += pair_rows) {
                multiply({left.data() + i * row_step, row_step, pair_step, panel.data(),
                          (depth + 1) / 2},
                         sums);
                store_sums(
                    sums,
                    c.slice_rows(i, std::min(pair_rows, c.rows - i)).slice_columns(j, columns),
                    mode);
            }
        }
    }
}

}  // namespace bnf::kernels
