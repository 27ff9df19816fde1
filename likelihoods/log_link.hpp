// For likelihoods whose mean is exposure * exp(centre + scale f).
#pragma once

#include <bnf/pointwise.hpp>

namespace bnf::likelihoods {

inline constexpr const char* counts_in_words = "whole numbers from 0";

inline bool is_count(double y) {
    return std::isfinite(y) && y >= 0 && y == std::floor(y);
}

/// The centre is the log of the pooled rate. The scale is that of a lognormal with the targets'
/// coefficient of variation, but at most 1, so that an untrained field cannot overflow.
inline Scaling log_scaling(std::span<const double> y, std::span<const double> exposure) {
    const auto weight = [&](std::size_t r) { return exposure.empty() ? 1 : exposure[r]; };
    double total = 0;
    double exposed = 0;
    for (std::size_t r = 0; r < y.size(); ++r) {
        total += y[r];
        exposed += weight(r);
    }
    if (!(total > 0)) {
        return {exposed > 0 ? std::log(0.5 / exposed) : 0, 1};
    }
    const double rate = total / exposed;
    double errors = 0;
    double squares = 0;
    for (std::size_t r = 0; r < y.size(); ++r) {
        errors += std::pow(y[r] / rate - weight(r), 2);
        squares += weight(r) * weight(r);
    }
    const double scale = std::sqrt(std::log1p(errors / squares));
    return {std::log(rate), scale > 1e-12 ? std::min(scale, 1.0) : 1};
}

}  // namespace bnf::likelihoods
