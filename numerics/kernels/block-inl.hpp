// The innermost product, whose sums stay in registers. Highway includes this once for each
// instruction set, hence the unusual guard.
#if defined(BNF_KERNELS_BLOCK_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef BNF_KERNELS_BLOCK_INL
#undef BNF_KERNELS_BLOCK_INL
#else
#define BNF_KERNELS_BLOCK_INL
#endif

#include "numerics/kernels/gemm.hpp"

#include <hwy/highway.h>

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace bnf::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// A block of C is 6 x 2 vectors of 16 registers, or 6 x 4 of 32.
constexpr std::size_t block_rows = 6;
constexpr std::size_t block_vectors = HWY_MAX_BYTES == 64 ? 4 : 2;

template <class T>
constexpr std::size_t lanes = hn::MaxLanes(hn::ScalableTag<T>());

/// Multiplies a few rows of A at a time by one strip of B, which is contiguous and aligned.
template <class T, std::size_t Vectors>
struct Blocks {
    static constexpr std::size_t width = Vectors * lanes<T>;
    static constexpr std::size_t unrolled = 4;
    static constexpr T zeros[width] = {};

    // A's element (r, k) is at r * down + k % run * across + k / run * run_step.
    std::size_t down;
    std::size_t across;
    std::size_t depth;
    std::size_t run;
    std::size_t run_step;
    const T* strip;
    const T* start;  ///< a row that the sums start from
    Into into;
    /// Fetched into the cache meanwhile, moving on by `ahead_step` in each unrolled round.
    const T* ahead;
    std::size_t ahead_step;

    static HWY_INLINE void prefetch(const T* row) {
#pragma GCC unroll 4
        for (std::size_t j = 0; j < width; j += 64 / sizeof(T)) {
            __builtin_prefetch(row + j);
        }
    }

    /// Up to six rows of C, and up to the strip's columns.
    HWY_INLINE void multiply(const T* a, View<T> c) {
        if (c.columns == width) {
            return at_full_width(a, c);
        }
        T edge[block_rows * width] = {};
        for (std::size_t r = 0; r < c.rows; ++r) {
            std::copy_n(&c(r, 0), c.columns, edge + r * width);
        }
        at_full_width(a, {edge, c.rows, width, width});
        for (std::size_t r = 0; r < c.rows; ++r) {
            std::copy_n(edge + r * width, c.columns, &c(r, 0));
        }
    }

    HWY_INLINE void at_full_width(const T* a, View<T> c) {
        if (c.stride != width) {
            for (std::size_t r = 0; r < c.rows; ++r) {
                prefetch(&c(r, 0));
            }
        }
        if (c.rows == block_rows) {
            return block<block_rows>(a, c.data, c.stride);
        }
        const std::size_t even = c.rows / 2 * 2;
        if (even == 4) {
            block<4>(a, c.data, c.stride);
        } else if (even == 2) {
            block<2>(a, c.data, c.stride);
        }
        if (even < c.rows) {
            block<1>(a + even * down, &c(even, 0), c.stride);
        }
    }

    using Vector = hn::Vec<hn::ScalableTag<T>>;

    template <std::size_t Rows>
    static HWY_INLINE void add_outer(const T* column, std::size_t step, const T* row,
                                     Vector (&sum)[Rows][Vectors]) {
        const hn::ScalableTag<T> d;
#pragma GCC unroll 6
        for (std::size_t r = 0; r < Rows; ++r) {
            const auto x = hn::Set(d, column[r * step]);
#pragma GCC unroll 4
            for (std::size_t v = 0; v < Vectors; ++v) {
                sum[r][v] = hn::MulAdd(x, hn::Load(d, row + v * lanes<T>), sum[r][v]);
            }
        }
    }

    template <std::size_t Rows>
    HWY_INLINE void block(const T* a, T* c, std::size_t stride) {
        into == Into::replace ? sums<Rows, false>(a, c, stride) : sums<Rows, true>(a, c, stride);
    }

    template <std::size_t Rows, bool Adds>
    HWY_NOINLINE void sums(const T* a, T* c, std::size_t stride) {
        const hn::ScalableTag<T> d;
        Vector sum[Rows][Vectors];
#pragma GCC unroll 4
        for (std::size_t v = 0; v < Vectors; ++v) {
            const auto first = hn::LoadU(d, start + v * lanes<T>);
#pragma GCC unroll 6
            for (std::size_t r = 0; r < Rows; ++r) {
                sum[r][v] = first;
            }
        }
        const T* row = strip;
        const T* next = ahead;
        for (const T* const last = row + depth * width; row != last; a += run_step) {
            const T* const end = row + std::min<std::size_t>(run * width, last - row);
            const T* column = a;
            const auto step = [&]() __attribute__((always_inline)) {
                add_outer(column, down, row, sum);
                row += width;
                column += across;
            };
            for (std::size_t round = (end - row) / (unrolled * width); round > 0; --round) {
                __builtin_prefetch(next, 0, 2);
                next += ahead_step;
                step(), step(), step(), step();
            }
            while (row != end) {
                step();
            }
        }
        ahead = next;
        const auto sign = hn::Set(d, into == Into::subtract ? T{-1} : T{1});
#pragma GCC unroll 6
        for (std::size_t r = 0; r < Rows; ++r, c += stride) {
#pragma GCC unroll 4
            for (std::size_t v = 0; v < Vectors; ++v) {
                T* at = c + v * lanes<T>;
                hn::StoreU(Adds ? hn::MulAdd(sign, sum[r][v], hn::LoadU(d, at)) : sum[r][v], d, at);
            }
        }
    }
};

}  // namespace bnf::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
