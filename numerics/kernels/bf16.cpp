#include "numerics/kernels/bf16.hpp"

#include <bnf/vectorised.hpp>

#include <algorithm>
#include <array>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace bnf::kernels {
namespace {

constexpr std::size_t sum_rows = 6;
constexpr std::size_t sum_columns = 64;  // the widest strip

/// Rounds both to nearest, ties to even.
inline float pair_of(float even, float odd) {
    const auto rounded = [](float x) {
        const auto bits = std::bit_cast<std::uint32_t>(x);
        return bits + 0x7fffU + ((bits >> 16) & 1U);
    };
    return std::bit_cast<float>((rounded(even) >> 16) | (rounded(odd) & 0xffff0000U));
}

/// Where six rows of A start, and their sums.
using Starts = std::array<const float*, sum_rows>;
using Sums = std::array<float, sum_rows * sum_columns>;

void portable_block(const StripProduct& p, const Starts& a, Sums& sums) {
    vectorised([&] {
        const auto even = [](float pair) {
            return std::bit_cast<float>(std::bit_cast<std::uint32_t>(pair) << 16);
        };
        const auto odd = [](float pair) {
            return std::bit_cast<float>(std::bit_cast<std::uint32_t>(pair) & 0xffff0000U);
        };
        const std::size_t width = p.b.stride;
        sums.fill(0);
        for (std::size_t first = 0, offset = 0; first < p.b.rows;
             first += p.run, offset += p.run_step) {
            for (std::size_t k = 0; k < std::min(p.run, p.b.rows - first); ++k) {
                const float* b = &p.b(first + k, 0);
                std::array<float, sum_rows> pairs{};
                for (std::size_t r = 0; r < sum_rows; ++r) {
                    pairs[r] = a[r][offset + k * p.a.column_step];
                }
#pragma omp simd
                for (std::size_t j = 0; j < width; ++j) {
#pragma GCC unroll 6
                    for (std::size_t r = 0; r < sum_rows; ++r) {
                        float& sum = sums[r * sum_columns + j];
                        sum = sum + odd(pairs[r]) * odd(b[j]) + even(pairs[r]) * even(b[j]);
                    }
                }
            }
        }
    });
}

#if defined(__x86_64__)
template <std::size_t Vectors>
__attribute__((target("avx512f,avx512bw,avx512bf16"))) void native_vectors(const StripProduct& p,
                                                                           const Starts& a,
                                                                           Sums& sums) {
    __m512 sum[sum_rows * Vectors];
#pragma GCC unroll 24
    for (__m512& part : sum) {
        part = _mm512_setzero_ps();
    }
    const float* b = p.b.data;
    for (std::size_t first = 0, offset = 0; first < p.b.rows;
         first += p.run, offset += p.run_step) {
        const float* end = b + std::min(p.run, p.b.rows - first) * 16 * Vectors;
        for (std::size_t at = offset; b != end; b += 16 * Vectors, at += p.a.column_step) {
#pragma GCC unroll 6
            for (std::size_t r = 0; r < sum_rows; ++r) {
                const auto x = (__m512bh)_mm512_set1_ps(a[r][at]);
#pragma GCC unroll 4
                for (std::size_t v = 0; v < Vectors; ++v) {
                    __m512& part = sum[r * Vectors + v];
                    part = _mm512_dpbf16_ps(part, x, (__m512bh)_mm512_loadu_ps(b + v * 16));
                }
            }
        }
    }
#pragma GCC unroll 24
    for (std::size_t i = 0; i < sum_rows * Vectors; ++i) {
        _mm512_storeu_ps(sums.data() + i / Vectors * sum_columns + i % Vectors * 16, sum[i]);
    }
}

void native_block(const StripProduct& p, const Starts& a, Sums& sums) {
    (p.b.stride == 64   ? native_vectors<4>
     : p.b.stride == 32 ? native_vectors<2>
                        : portable_block)(p, a, sums);
}

bool native_block_works() {
    if (!__builtin_cpu_supports("avx512bf16") || !__builtin_cpu_supports("avx512bw")) {
        return false;
    }
    // Small whole numbers, whose products and sums are exact.
    std::array<float, 3 * sum_columns> values{};
    for (std::size_t i = 0; i < values.size(); ++i) {
        values[i] = pair_of(static_cast<float>(i % 13) - 6, static_cast<float>(i % 7));
    }
    Starts starts{};
    for (std::size_t r = 0; r < sum_rows; ++r) {
        starts[r] = &values[2 * r];
    }
    const auto agrees = [&](std::size_t width) {
        const StripProduct product(Strips<const float>{values.data(), sum_rows, 3, 2, 20},
                                   view(values, 3, width));
        Sums native{};
        Sums portable{};
        native_block(product, starts, native);
        portable_block(product, starts, portable);
        return native == portable;
    };
    return agrees(32) && agrees(64);
}
#else
constexpr auto native_block = portable_block;

bool native_block_works() {
    return false;
}
#endif

void store_sums(const Sums& sums, const float* bias, View<float> c, Into into) {
    static constexpr std::array<float, sum_columns> zeros{};
    vectorised([&sums, added = bias == nullptr ? zeros.data() : bias, c, into] {
        const float sign = into == Into::subtract ? -1 : 1;
        for (std::size_t r = 0; r < c.rows; ++r) {
            const float* from = sums.data() + r * sum_columns;
            float* to = &c(r, 0);
#pragma omp simd
            for (std::size_t j = 0; j < c.columns; ++j) {
                const float before = to[j];
                to[j] = (into == Into::replace ? 0 : before) + sign * (from[j] + added[j]);
            }
        }
    });
}

}  // namespace

bool has_native_bf16() {
    static const bool works = native_block_works();
    return works;
}

Strips<const float> pair_rows(Strips<const float> matrix, float* storage) {
    const std::size_t rows = (matrix.rows + 1) / 2;
    const Strips<float> pairs{storage, rows, matrix.columns, matrix.width, rows * matrix.width};
    vectorised([matrix, pairs] {
        for (std::size_t s = 0; s < matrix.count(); ++s) {
            const View<const float> from = matrix.strip(s);
            const View<float> to = pairs.strip(s);
            for (std::size_t p = 0; p < from.rows / 2; ++p) {
#pragma omp simd
                for (std::size_t j = 0; j < from.columns; ++j) {
                    to(p, j) = pair_of(from(2 * p, j), from(2 * p + 1, j));
                }
            }
            for (std::size_t j = 0; from.rows % 2 == 1 && j < from.columns; ++j) {
                to(to.rows - 1, j) = pair_of(from(from.rows - 1, j), 0);
            }
            for (std::size_t p = 0; to.columns < to.stride && p < to.rows; ++p) {
                std::fill(&to(p, 0) + to.columns, &to(p, 0) + to.stride, 0.0F);
            }
        }
    });
    return pairs;
}

Strips<const float> pair_columns(Strips<const float> matrix, float* storage) {
    const std::size_t width = (matrix.width + 1) / 2;
    const Strips<float> pairs{storage, matrix.rows, (matrix.columns + 1) / 2, width,
                              matrix.rows * width};
    vectorised([matrix, pairs] {
        for (std::size_t s = 0; s < matrix.count(); ++s) {
            const View<const float> from = matrix.strip(s);
            const View<float> to = pairs.strip(s);
            for (std::size_t r = 0; r < from.rows; ++r) {
#pragma omp simd
                for (std::size_t p = 0; p < from.columns / 2; ++p) {
                    to(r, p) = pair_of(from(r, 2 * p), from(r, 2 * p + 1));
                }
                if (from.columns % 2 == 1) {
                    to(r, to.columns - 1) = pair_of(from(r, from.columns - 1), 0);
                }
            }
        }
    });
    return pairs;
}

void multiply_pairs(const StripProduct& product, View<float> c, Into into) {
    const auto block = has_native_bf16() ? native_block : portable_block;
    alignas(64) Sums sums{};
    for (std::size_t first = 0; first < c.rows; first += sum_rows) {
        const std::size_t count = std::min(sum_rows, c.rows - first);
        Starts starts{};
        for (std::size_t r = 0; r < sum_rows; ++r) {
            // Rows past the end repeat the last, and are dropped.
            starts[r] = product.a.data + (first + std::min(r, count - 1)) * product.a.row_step;
        }
        block(product, starts, sums);
        store_sums(sums, product.bias, c.slice_rows(first, count), into);
    }
}

}  // namespace bnf::kernels
