// The exponential and the normal distribution in double precision, for loops under vectorised().
#pragma once

#include <bnf/vectorised.hpp>

#include <array>

namespace bnf::fast {

/// The highest power's coefficient comes first.
template <std::size_t Count>
inline double polynomial(double x, const std::array<double, Count>& coefficients) {
    double sum = 0;
#pragma GCC unroll 20
    for (const double coefficient : coefficients) {
        sum = sum * x + coefficient;
    }
    return sum;
}

/// To a relative 1e-13. It is 0 below -700, and saturates above 700.
inline double exponential(double x) {
    // x = n log 2 + r. Adding 1.5 * 2^52 rounds n into the low bits of the sum.
    const double above = x < -700 ? -700 : x;
    const double within = above > 700 ? 700 : above;
    const double shifted = within * 1.4426950408889634 + 0x1.8p52;
    const double r = within - (shifted - 0x1.8p52) * 0.6931471805599453;
    const double series =
        polynomial<12>(r, {1.0 / 39916800, 1.0 / 3628800, 1.0 / 362880, 1.0 / 40320, 1.0 / 5040,
                           1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 0.5, 1, 1});
    const auto value = std::bit_cast<double>(std::bit_cast<std::uint64_t>(series) +
                                             (std::bit_cast<std::uint64_t>(shifted) << 52));
    return x < -700 ? 0 : value;
}

/// The standard normal distribution at a point.
struct NormalAt {
    double cdf = 0;
    double density = 0;
};

/// Both to a relative 1e-12. The tail over its exponential is a polynomial in 1 / (4 + |z|), fitted
/// by least squares at Chebyshev's nodes.
inline NormalAt normal_at(double z) {
    const double decay = exponential(-0.5 * z * z);
    const double t = 4 / (4 + std::abs(z));
    const double tail =
        decay * t *
        polynomial<17>(2 * t - 1,
                       {4.229960792675355e-08, -1.6108309408894368e-07, -1.5942092482582721e-07,
                        1.3735080240546014e-06, 2.0469505177168044e-07, -8.7191973531514049e-06,
                        -4.9818248231020319e-07, 5.7748922563092418e-05, 3.3344030744491633e-05,
                        -0.00040769922961146686, -0.00086992460471521519, 0.0018850466012311092,
                        0.015099143858206357, 0.04663046452524456, 0.096784350181097989,
                        0.15197416049238738, 0.18882128260396103});
    return {z < 0 ? tail : 1 - tail, decay * 0.3989422804014327};
}

}  // namespace bnf::fast
