// Calibration: what the errors made on held-out rows say about the spread of predictions.
#pragma once

#include "numerics/small_systems.hpp"

#include <bnf/archive.hpp>
#include <bnf/predictive.hpp>

#include <array>

namespace bnf::numerics {

inline constexpr std::size_t components = 5;

/// A distribution of mean 0 and variance 1.
struct ErrorShape {
    /// `tails` spreads the components' log standard deviations, and `skew` moves the wider ones up.
    explicit ErrorShape(double tails = 0, double skew = 0);

    double cdf(double x) const;

    std::array<double, components> means{}, sds{};
};

/// The distribution of a model's errors. Its log variance is linear in some features, such as how
/// rough the neighbours are, and its shape is a mixture of normals, maybe skewed and heavy-tailed.
class ErrorModel {
public:
    struct Case {
        Vector features;
        /// Over the standard deviation that the model gave.
        double error = 0;
    };

    /// Changes nothing.
    ErrorModel() = default;

    explicit ErrorModel(const std::vector<Case>& cases);

    /// What to multiply the model's standard deviation by.
    double factor(const Vector& features) const;

    const ErrorShape& shape() const { return shape_; }

    void save(Writer& out) const;
    void load(Reader& in);

private:
    Vector standardised(const Vector& features) const;
    void standardise(const std::vector<Case>& cases);
    void fit_variance(const std::vector<Case>& cases);
    void fit_shape(const Vector& errors);
    void match_coverage(const Vector& errors);
    Vector scaled_errors(const std::vector<Case>& cases) const;

    Vector centres_, spreads_, lows_, highs_;
    /// Of the log standard deviation, on a constant and the standardised features.
    Vector coefficients_;
    double tails_ = 0;
    double skew_ = 0;
    ErrorShape shape_;
};

/// The mean of each row, or the median of a distribution that has none.
Vector centres_of(const Predictive& predictive);

/// For each row, the factor by which its 95% interval must be stretched about its centre to just
/// cover `y`. bnf::widening() makes one factor of them.
void needed_widening(const Predictive& predictive, std::span<const double> y,
                     std::span<double> out);

}  // namespace bnf::numerics
