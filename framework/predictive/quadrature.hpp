// Integrals over a predictive distribution that need nothing but its CDF and quantiles.
#pragma once

#include <bnf/function_ref.hpp>
#include <bnf/predictive.hpp>

#include <vector>

namespace bnf {

/// Receives one node for each row: the point x, the CDF there, and the node's weight.
using AtNodes = FunctionRef<void(std::span<const double> x, std::span<const double> cdf,
                                 std::span<const double> weight)>;

/// For each row, visits nodes such that the sum of weight * f(x, F(x)) is the integral of f over
/// the range that holds all but 1e-9 of each tail, extended to include the row's `split`. No
/// interval of the rule straddles the split, so f may jump there. Returns false if there is no CDF.
bool integrate_cdf(const Predictive& predictive, std::span<const double> split, AtNodes visit);

/// As Predictive::moments(). One that the far tail leaves unsettled is NaN.
bool moments_from_cdf(const Predictive& predictive, std::span<double> mean,
                      std::span<double> variance);

}  // namespace bnf
