#include "field/kernels/gemm.hpp"

#include <algorithm>
#include <cstring>
#include <vector>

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

/// A strip of B's columns, copied to be contiguous and to stay in the first-level cache.
template <class T, std::size_t Vectors>
struct Panel {
    static constexpr std::size_t lanes = hn::MaxLanes(hn::ScalableTag<T>());
    static constexpr std::size_t width = Vectors * lanes;
    static constexpr std::size_t line = 64 / sizeof(T);

    HWY_INLINE void pack(const Operand<T>& b) {
        const hn::ScalableTag<T> d;
        depth = b.rows;
        if (b.column_step == 1 && b.columns == width) {
            const T* from = b.data;
            for (T* to = values; to != values + b.rows * width; to += width, from += b.row_step) {
#pragma GCC unroll 4
                for (std::size_t v = 0; v < Vectors; ++v) {
                    hn::Store(hn::LoadU(d, from + v * lanes), d, to + v * lanes);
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

    /// Asks for a strip's row ahead of its use.
    static HWY_INLINE void prefetch(const T* row) {
#pragma GCC unroll 4
        for (std::size_t j = 0; j < width; j += line) {
            __builtin_prefetch(row + j);
        }
    }

    template <std::size_t Rows>
    HWY_NOINLINE void block(const T* from, std::size_t down, std::size_t across, T* to,
                            std::size_t stride, Into into) const {
        const hn::ScalableTag<T> d;
        hn::Vec<decltype(d)> sum[Rows][Vectors];
#pragma GCC unroll 24
        for (std::size_t i = 0; i < Rows * Vectors; ++i) {
            sum[i / Vectors][i % Vectors] = hn::Zero(d);
        }
#pragma GCC unroll 6
        for (std::size_t r = 0; r < Rows; ++r) {
            prefetch(to + r * stride);
        }
        const T* end = values + depth * width;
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

    /// Up to six rows of C, at the panel's full width.
    HWY_INLINE void rows(const T* from, const Left<T>& a, View<T> c, Into into) const {
        if (c.rows == block_rows) {
            return block<block_rows>(from, a.down, a.across, c.data, c.stride, into);
        }
        std::size_t r = 0;
        if (c.rows >= 4) {
            block<4>(from, a.down, a.across, c.data, c.stride, into);
            r = 4;
        } else if (c.rows >= 2) {
            block<2>(from, a.down, a.across, c.data, c.stride, into);
            r = 2;
        }
        if (r < c.rows) {
            block<1>(from + r * a.down, a.down, a.across, &c(r, 0), c.stride, into);
        }
    }

    HWY_ALIGN T values[gemm_block * width];
    std::size_t depth;
};

/// One strip of C. `more` says that another whole strip of B follows, which is fetched meanwhile.
template <class T, std::size_t Vectors>
HWY_NOINLINE void strip(const Left<T>& a, const Operand<T>& b, bool more, View<T> c, Into into) {
    Panel<T, Vectors> panel;
    constexpr std::size_t width = Panel<T, Vectors>::width;
    panel.pack(b);
    const std::size_t blocks = (c.rows + block_rows - 1) / block_rows;
    const std::size_t ahead =
        more && b.column_step == 1 ? std::min<std::size_t>(b.rows / blocks + 1, 16) : 0;
    for (std::size_t i = 0; i < blocks; ++i) {
        for (std::size_t k = i * ahead; k < std::min((i + 1) * ahead, b.rows); ++k) {
            panel.prefetch(&b(k, width));
        }
        const View<T> out =
            c.slice_rows(i * block_rows, std::min(block_rows, c.rows - i * block_rows));
        if (c.columns == width) {
            panel.rows(a.data + i * a.block_step, a, out, into);
            continue;
        }
        // Fewer columns than the panel's go through a full-width copy.
        T edge[block_rows * width] = {};
        for (std::size_t r = 0; r < out.rows; ++r) {
            std::copy_n(&out(r, 0), c.columns, edge + r * width);
        }
        panel.rows(a.data + i * a.block_step, a, {edge, out.rows, width, width}, into);
        for (std::size_t r = 0; r < out.rows; ++r) {
            std::copy_n(edge + r * width, c.columns, &out(r, 0));
        }
    }
}

template <class T>
void product(const Operand<T>& a, const Operand<T>& b, View<T> c, Into into) {
    constexpr std::size_t wide = Panel<T, block_vectors>::width;
    constexpr std::size_t narrow = Panel<T, 2>::width;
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
