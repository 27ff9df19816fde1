// The distribution of kriging's errors, learned from errors made on held-out points. Its log
// variance is linear in some clues, such as how rough the neighbours are, and its shape is an equal
// mixture of normals that may be skewed and heavy-tailed.
#pragma once

#include "kriging/dense.hpp"

#include <bnf/archive.hpp>

#include <array>

namespace bnf::kriging {

inline constexpr std::size_t components = 5;

/// A distribution of mean 0 and variance 1.
struct ErrorShape {
    /// `tails` spreads the components' log standard deviations, and `skew` moves the wider ones up.
    explicit ErrorShape(double tails = 0, double skew = 0);

    double cdf(double x) const;

    std::array<double, components> means{}, sds{};
};

class Calibration {
public:
    struct Case {
        Vector clues;
        /// Over the standard deviation that the covariance gave.
        double error = 0;
    };

    /// Changes nothing.
    Calibration() = default;

    explicit Calibration(const std::vector<Case>& cases);

    /// What to multiply the covariance's standard deviation by.
    double factor(const Vector& clues) const;

    const ErrorShape& shape() const { return shape_; }

    void save(Writer& out) const;
    void load(Reader& in);

private:
    Vector standardised(const Vector& clues) const;
    void standardise(const std::vector<Case>& cases);
    void fit_variance(const std::vector<Case>& cases);
    void fit_shape(const Vector& errors);
    void match_coverage(const Vector& errors);
    Vector scaled_errors(const std::vector<Case>& cases) const;

    Vector centres_, spreads_, lows_, highs_;
    /// Of the log standard deviation, on a constant and the standardised clues.
    Vector coefficients_;
    double tails_ = 0;
    double skew_ = 0;
    ErrorShape shape_;
};

}  // namespace bnf::kriging
