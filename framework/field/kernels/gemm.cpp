#include "field/kernels/gemm.hpp"

#include <algorithm>

// The kernel keeps vectors in arrays, which instruction sets of unknown length do not allow.
#undef HWY_DISABLED_TARGETS
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "field/kernels/gemm.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace bnf::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// A block of C stays in registers: 6 x 2 vectors of 16 registers, or 6 x 4 of 32.
constexpr std::size_t block_rows = 6;
constexpr std::size_t block_vectors = HWY_MAX_BYTES == 64 ? 4 : 2;

/// A strip of B's columns, copied to be contiguous and to stay in the first-level cache.
template <class T, std::size_t Vectors>
struct Panel {
    static constexpr std::size_t lanes = hn::MaxLanes(hn::ScalableTag<T>());
    static constexpr std::size_t width = Vectors * lanes;

    HWY_INLINE void pack(const Operand<T>& b) {
        const hn::ScalableTag<T> d;
        if (b.column_step == 1 && b.columns == width) {
            for (std::size_t k = 0; k < b.rows; ++k) {
#pragma GCC unroll 4
                for (std::size_t v = 0; v < Vectors; ++v) {
                    hn::Store(hn::LoadU(d, &b(k, 0) + v * lanes), d,
                              values + k * width + v * lanes);
                }
            }
            return;
        }
        if (b.columns < width) {
            std::fill_n(values, b.rows * width, T{0});
        }
        for (std::size_t j = 0; j < b.columns; ++j) {
            for (std::size_t k = 0; k < b.rows; ++k) {
                values[k * width + j] = b(k, j);
            }
        }
    }

    template <std::size_t Rows>
    HWY_INLINE void full_block(const Operand<T>& a, const T* from, T* to, std::size_t stride,
                               Into into) const {
        const hn::ScalableTag<T> d;
        hn::Vec<decltype(d)> sum[Rows][Vectors];
#pragma GCC unroll 24
        for (std::size_t i = 0; i < Rows * Vectors; ++i) {
            sum[i / Vectors][i % Vectors] = hn::Zero(d);
        }
        const std::size_t down = a.row_step;
        const std::size_t across = a.column_step;
        const T* end = values + a.columns * width;
#pragma GCC unroll 2
        for (const T* row = values; row != end; row += width, from += across) {
#pragma GCC unroll 6
            for (std::size_t r = 0; r < Rows; ++r) {
                const auto x = hn::Set(d, from[r * down]);
#pragma GCC unroll 4
                for (std::size_t v = 0; v < Vectors; ++v) {
                    sum[r][v] = hn::MulAdd(x, hn::Load(d, row + v * lanes), sum[r][v]);
                }
            }
        }
        const auto sign = hn::Set(d, into == Into::subtract ? T{-1} : T{1});
#pragma GCC unroll 24
        for (std::size_t i = 0; i < Rows * Vectors; ++i) {
            T* at = to + i / Vectors * stride + i % Vectors * lanes;
            const auto product = sum[i / Vectors][i % Vectors];
            hn::StoreU(
                into == Into::replace ? product : hn::MulAdd(sign, product, hn::LoadU(d, at)), d,
                at);
        }
    }

    template <std::size_t Rows>
    HWY_NOINLINE void blocks(const Operand<T>& a, View<T> c, std::size_t& row, Into into) const {
        for (; row + Rows <= c.rows; row += Rows) {
            // Fewer columns than the panel's go through a full-width copy.
            const bool narrow = c.columns < width;
            T edge[Rows * width];
            for (std::size_t r = 0; narrow && r < Rows; ++r) {
                std::fill_n(edge + r * width, width, T{0});
                std::copy_n(&c(row + r, 0), c.columns, edge + r * width);
            }
            full_block<Rows>(a, &a(row, 0), narrow ? edge : &c(row, 0), narrow ? width : c.stride,
                             into);
            for (std::size_t r = 0; narrow && r < Rows; ++r) {
                std::copy_n(edge + r * width, c.columns, &c(row + r, 0));
            }
        }
    }

    HWY_ALIGN T values[gemm_block * width];
};

template <class T, std::size_t Vectors>
HWY_NOINLINE void strip(const Operand<T>& a, const Operand<T>& b, View<T> c, Into into) {
    Panel<T, Vectors> panel;
    panel.pack(b);
    // Two blocks of four rows keep the multipliers busier than one of six and one of two.
    const std::size_t in_sixes = c.rows >= 8 && c.rows % block_rows == 2 ? c.rows - 8 : c.rows;
    std::size_t row = 0;
    panel.template blocks<block_rows>(a, c.slice_rows(0, in_sixes), row, into);
    panel.template blocks<4>(a, c, row, into);
    panel.template blocks<1>(a, c, row, into);
}

template <class T>
void product(const Operand<T>& a, const Operand<T>& b, View<T> c, Into into) {
    constexpr std::size_t wide = Panel<T, block_vectors>::width;
    constexpr std::size_t narrow = Panel<T, 2>::width;
    constexpr std::size_t rows_in_cache = 1536 / sizeof(T);
    for (std::size_t k = 0; k < a.columns; k += gemm_block) {
        const std::size_t depth = std::min(gemm_block, a.columns - k);
        const Into mode = k > 0 && into == Into::replace ? Into::add : into;
        for (std::size_t i = 0; i < c.rows; i += rows_in_cache) {
            const std::size_t rows = std::min(rows_in_cache, c.rows - i);
            const Operand<T> left(&a(i, k), rows, depth, a.row_step, a.column_step);
            for (std::size_t j = 0; j < c.columns;) {
                const std::size_t count =
                    c.columns - j >= wide ? wide : std::min(narrow, c.columns - j);
                const Operand<T> right(&b(k, j), depth, count, b.row_step, b.column_step);
                const View<T> out = c.slice_rows(i, rows).slice_columns(j, count);
                (count == wide ? strip<T, block_vectors> : strip<T, 2>)(left, right, out, mode);
                j += count;
            }
        }
    }
    for (std::size_t r = 0; a.columns == 0 && into == Into::replace && r < c.rows; ++r) {
        std::fill_n(c.row(r).data(), c.columns, T{0});
    }
}

void float_product(const Operand<float>& a, const Operand<float>& b, View<float> c, Into into) {
    product(a, b, c, into);
}

void double_product(const Operand<double>& a, const Operand<double>& b, View<double> c, Into into) {
    product(a, b, c, into);
}

const char* target_name() {
    return hwy::TargetName(HWY_TARGET);
}

}  // namespace bnf::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bnf::kernels {

HWY_EXPORT(float_product);
HWY_EXPORT(double_product);
HWY_EXPORT(target_name);

void gemm(Operand<float> a, Operand<float> b, View<float> c, Into into) {
    HWY_DYNAMIC_DISPATCH(float_product)(a, b, c, into);
}

void gemm(Operand<double> a, Operand<double> b, View<double> c, Into into) {
    HWY_DYNAMIC_DISPATCH(double_product)(a, b, c, into);
}

const char* instruction_set() {
    return HWY_DYNAMIC_DISPATCH(target_name)();
}

}  // namespace bnf::kernels
#endif
