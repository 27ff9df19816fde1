#include "numerics/kernels/gemm.hpp"

#include "numerics/kernels/targets.hpp"

#include <algorithm>
#include <cstring>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/kernels/gemm.cpp"
#include <hwy/foreach_target.h>
// This must follow foreach_target.h.
#include "numerics/kernels/block-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace bnf::kernels::HWY_NAMESPACE {

/// Where A's blocks of rows start. Within a block, element (r, k) is at r * down + k * across.
template <class T>
struct Left {
    const T* data;
    std::size_t block_step;
    std::size_t down;
    std::size_t across;
};

/// A transposed A would be read a cache line for each k, all in the same few cache sets, and again
/// for each strip of B. So its blocks are copied once to be contiguous.
template <class T>
Left<T> arrange_left(const Operand<T>& a, bool reused) {
    if (a.row_step != 1 || !reused) {
        return {a.data, block_rows * a.row_step, a.row_step, a.column_step};
    }
    thread_local std::vector<T> packed;
    const std::size_t block_size = block_rows * a.columns;
    const std::size_t whole = a.rows / block_rows;
    packed.resize(std::max(packed.size(), (whole + 1) * block_size));
    for (std::size_t start = 0; start < a.columns; start += 8) {
        const std::size_t count = std::min<std::size_t>(8, a.columns - start);
        for (std::size_t block = 0; block <= whole; ++block) {
            const T* from = a.data + start * a.column_step + block * block_rows;
            T* to = packed.data() + block * block_size + start * block_rows;
            for (std::size_t k = 0; k < count; ++k, from += a.column_step, to += block_rows) {
                if (block < whole) {
                    std::memcpy(to, from, block_rows * sizeof(T));
                } else {
                    std::copy_n(from, a.rows % block_rows, to);
                }
            }
        }
    }
    return {packed.data(), block_size, 1, block_rows};
}

/// Copies a strip of B's columns to be contiguous, with zeros up to the full width.
template <class T, std::size_t Vectors>
HWY_INLINE void pack(const Operand<T>& b, T* panel) {
    constexpr std::size_t width = Blocks<T, Vectors>::width;
    const hn::ScalableTag<T> d;
    if (b.column_step == 1 && b.columns == width) {
        const T* from = b.data;
        for (T* to = panel; to != panel + b.rows * width; to += width, from += b.row_step) {
#pragma GCC unroll 4
            for (std::size_t v = 0; v < Vectors; ++v) {
                hn::Store(hn::LoadU(d, from + v * lanes<T>), d, to + v * lanes<T>);
            }
        }
        return;
    }
    if (b.columns < width) {
        std::fill_n(panel, b.rows * width, T{0});
    }
    for (std::size_t j = 0; j < b.columns; ++j) {
        for (std::size_t k = 0; k < b.rows; ++k) {
            panel[k * width + j] = b(k, j);
        }
    }
}

/// One strip of C. `more` says that another whole strip of B follows, which is fetched meanwhile.
template <class T, std::size_t Vectors>
HWY_NOINLINE void strip(const Left<T>& a, const Operand<T>& b, bool more, View<T> c, Into into) {
    constexpr std::size_t width = Blocks<T, Vectors>::width;
    HWY_ALIGN T panel[gemm_block * width];
    pack<T, Vectors>(b, panel);
    Blocks<T, Vectors> kernel{.down = a.down,
                              .across = a.across,
                              .depth = b.rows,
                              .run = b.rows,
                              .run_step = 0,
                              .strip = panel,
                              .start = Blocks<T, Vectors>::zeros,
                              .into = into,
                              .ahead = panel,
                              .ahead_step = 0};
    const std::size_t blocks = (c.rows + block_rows - 1) / block_rows;
    const std::size_t ahead =
        more && b.column_step == 1 ? std::min<std::size_t>(b.rows / blocks + 1, 16) : 0;
    for (std::size_t i = 0; i < blocks; ++i) {
        for (std::size_t k = i * ahead; k < std::min((i + 1) * ahead, b.rows); ++k) {
            kernel.prefetch(&b(k, width));
        }
        kernel.multiply(
            a.data + i * a.block_step,
            c.slice_rows(i * block_rows, std::min(block_rows, c.rows - i * block_rows)));
    }
}

template <class T>
void product(const Operand<T>& a, const Operand<T>& b, View<T> c, Into into) {
    constexpr std::size_t wide = Blocks<T, block_vectors>::width;
    constexpr std::size_t narrow = Blocks<T, 2>::width;
    constexpr std::size_t rows_in_cache = 1056 / sizeof(T);
    for (std::size_t k = 0; k < a.columns; k += gemm_block) {
        const std::size_t depth = std::min(gemm_block, a.columns - k);
        const Into mode = k > 0 && into == Into::replace ? Into::add : into;
        for (std::size_t i = 0; i < c.rows; i += rows_in_cache) {
            const std::size_t rows = std::min(rows_in_cache, c.rows - i);
            const Left<T> left =
                arrange_left<T>({&a(i, k), rows, depth, a.row_step, a.column_step},
                                c.columns > 4 * narrow && a.column_step * sizeof(T) >= 512);
            for (std::size_t j = 0; j < c.columns;) {
                const std::size_t count =
                    c.columns - j >= wide ? wide : std::min(narrow, c.columns - j);
                const Operand<T> right(&b(k, j), depth, count, b.row_step, b.column_step);
                const View<T> out = c.slice_rows(i, rows).slice_columns(j, count);
                j += count;
                (count == wide ? strip<T, block_vectors>
                               : strip<T, 2>)(left, right, j + wide <= c.columns, out, mode);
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
