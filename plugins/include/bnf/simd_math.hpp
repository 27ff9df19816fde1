// The exponential, the logarithm and powers of double and Dual, written so that loops over them
// vectorise. They are good to about 1e-13, as the factorisation of a covariance needs.
#pragma once

#include <bnf/dual.hpp>
#include <bnf/vectorised_normal.hpp>

#include <bit>
#include <cstdint>

namespace bnf::simd {

inline double exp(double x) {
    return fast::exponential(x);
}

/// For positive, normal x.
inline double log(double x) {
    // x = 2^n m with m within a factor sqrt(2) of 1, and log m = 2 atanh((m - 1) / (m + 1)).
    constexpr std::uint64_t one = 0x3ff0000000000000;
    const auto bits = std::bit_cast<std::uint64_t>(x);
    const std::uint64_t biased = (bits + (one - 0x3fe6a09e667f3bcd)) >> 52;
    const double m = std::bit_cast<double>(bits - (biased << 52) + one);
    const double n = std::bit_cast<double>(biased | 0x4330000000000000) - (0x1p52 + 1023);
    const double z = (m - 1) / (m + 1);
    const double s = z * z;
    const double tail = 2. / 11 + s * (2. / 13 + s * (2. / 15 + s * (2. / 17 + s * (2. / 19))));
    return n * std::numbers::ln2 +
           z * (2 + s * (2. / 3 + s * (2. / 5 + s * (2. / 7 + s * (2. / 9 + s * tail)))));
}

inline Dual exp(Dual x) {
    const double result = exp(x.value);
    return {result, x.slope * result};
}

inline Dual log(Dual x) {
    return {log(x.value), x.slope / x.value};
}

/// For x from 0 up, and a power of at least 0.1.
template <class Number>
inline Number pow(Number x, Number power) {
    return simd::exp(power * simd::log(x + 1e-200));
}

}  // namespace bnf::simd
