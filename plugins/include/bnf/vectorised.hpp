// Vectorised loops in plain C++, with the instruction set chosen at run time.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>

namespace bnf {

#if defined(__x86_64__)
namespace detail {

template <class Loop>
__attribute__((target("avx512f,avx512dq,avx512vl,avx512bw,avx2,fma"), flatten)) void with_avx512(
    const Loop& loop) {
    loop();
}

template <class Loop>
__attribute__((target("avx2,fma"), flatten)) void with_avx2(const Loop& loop) {
    loop();
}

}  // namespace detail
#endif

/// Runs `loop()`, compiled together with all that it calls for the widest vectors that this
/// processor has. The compiler vectorises loops that call no library function; `?:` is fine.
template <class Loop>
void vectorised(const Loop& loop) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512bw")) {
        return detail::with_avx512(loop);
    }
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        return detail::with_avx2(loop);
    }
#endif
    loop();
}

/// Runs `body(i)` for each i below `count`, as vectorised(). Iterations must be independent.
template <class Body>
void for_each_lane(std::size_t count, const Body& body) {
    vectorised([count, &body] {
        const Body local = body;  // captures in a local copy cannot alias what the body stores
        const std::size_t end = count;
#pragma omp simd
        for (std::size_t i = 0; i < end; ++i) {
            local(i);
        }
    });
}

/// Single-precision functions that vectorise, good to about 1e-6.
namespace fast {

/// For x from -87 to 87.
inline float exp_in_range(float x) {
    // x = n log 2 + r. Adding 1.5 * 2^23 rounds n into the low bits of the sum.
    const float shifted = x * 1.44269504F + 12582912.0F;
    const float r = x - (shifted - 12582912.0F) * 0.693147181F;
    const float series =
        1 + r * (1 + r * (0.49999232F + r * (0.16667114F + r * (0.04189012F + r * 0.00831253F))));
    return std::bit_cast<float>(std::bit_cast<std::uint32_t>(series) +
                                (std::bit_cast<std::uint32_t>(shifted) << 23));
}

/// Saturates outside -87 to 87.
inline float exp(float x) {
    x = x < -87.0F ? -87.0F : x;
    return exp_in_range(x > 87.0F ? 87.0F : x);
}

/// exp(-|x|), a third faster than exp(): on the bits, one minimum is all the clamping it needs.
inline float exp_minus_abs(float x) {
    const std::uint32_t negative = std::bit_cast<std::uint32_t>(x) | 0x80000000U;
    return exp_in_range(
        std::bit_cast<float>(std::min(negative, std::bit_cast<std::uint32_t>(-87.0F))));
}

/// For positive, normal x.
inline float log(float x) {
    // x = 2^n m with m within a factor sqrt(2) of 1, and log m = 2 atanh((m - 1) / (m + 1)).
    const std::int32_t n = (std::bit_cast<std::int32_t>(x) - 0x3f3504f3) >> 23;
    const float m = std::bit_cast<float>(std::bit_cast<std::int32_t>(x) - n * (1 << 23));
    const float s = (m - 1) / (m + 1);
    const float s2 = s * s;
    return static_cast<float>(n) * 0.693147181F +
           s * (2 + s2 * (0.666666667F + s2 * (0.4F + s2 * 0.295F)));
}

inline float sigmoid(float x) {
    return 1 / (1 + exp(-x));
}

/// sin(2 pi turns), for |turns| below 4 million.
inline float sin_turns(float turns) {
    const float wrapped = turns - ((turns + 12582912.0F) - 12582912.0F);
    const float folded =
        std::abs(wrapped) > 0.25F ? std::copysign(0.5F, wrapped) - wrapped : wrapped;
    const float x = 6.28318531F * folded;
    const float x2 = x * x;
    return x * (1 + x2 * (-1.66666667e-1F +
                          x2 * (8.33333333e-3F +
                                x2 * (-1.98412698e-4F + x2 * (2.75573192e-6F - x2 * 2.47e-8F)))));
}

}  // namespace fast
}  // namespace bnf
