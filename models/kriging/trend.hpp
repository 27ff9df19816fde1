// The part of the mean that all sites share: seasons, a steady rise or fall, and the effects of
// exogenous inputs, alone and in pairs. It also puts the target on a scale of one.
#pragma once

#include "kriging/coverage.hpp"
#include "numerics/scaling.hpp"

#include <bnf/archive.hpp>
#include <bnf/rows.hpp>

#include <optional>

namespace bnf::kriging {

/// The hundred commonest of a categorical column's `levels`, the commonest first.
Vector commonest_levels(const Vector& values, std::size_t levels);

class Trend {
public:
    Trend() = default;

    /// Finds the periods itself unless they are given. Weights have a mean of 1, or are empty.
    Trend(const Rows& training, const Vector& weights, const std::optional<Vector>& periods);

    /// Estimates the same terms from other rows. Not for a trend that was loaded.
    void refit(const Rows& training, const Vector& weights);

    /// Whether the user left cycles to be found. Not for a trend that was loaded.
    bool seasonal() const { return seasonal_; }

    /// Those of which some harmonic is in use.
    const Vector& periods() const { return periods_; }

    /// The cycles that may differ between sites: the lowest harmonics, in cycles a step.
    const Vector& site_frequencies() const { return site_frequencies_; }

    /// The root mean square of the residuals, in the target's units. Never zero.
    double scale() const { return scale_; }

    std::size_t columns() const { return coefficients_.size(); }

    /// In the target's units.
    Vector operator()(const Rows& rows) const;

    /// What to add to the variance at a season or an hour that the record has not seen, and along
    /// a line beyond its ends. `site_scale` is the spread of the site's anomalies.
    double unseen_variance(double time, double clock, double site_scale) const;

    void save(Writer& out) const;
    void load(Reader& in, std::uint32_t layout);

private:
    void choose_time_terms(const Rows& training, const Vector& weights,
                           const std::optional<Vector>& periods);
    double line_at(double time) const;
    void choose_input_terms(const Rows& training);
    void choose_interactions(const Rows& training, const Vector& weights);
    std::array<double, 2> products(const Rows& rows, std::size_t r, std::size_t a,
                                   std::size_t b) const;
    template <class Visit>
    void for_each_basis(const Rows& rows, const Visit& visit) const;

    Vector periods_, frequencies_, site_frequencies_;
    /// The line in time is (time - middle) * slope, and absent if the slope is 0.
    double middle_ = 0;
    double slope_ = 0;
    /// Whether the line levels off beyond the record, as all do but those of layout 1.
    bool damped_ = true;
    bool seasonal_ = true;
    Coverage coverage_;
    /// The means of the waves over the training rows, to which they fade at unseen phases.
    Vector wave_means_;
    /// The variance of all the waves together.
    double seasonal_variance_ = 0;
    /// For each frequency, the weight of the prior at zero, for each row.
    Vector penalties_;
    /// For each exogenous input: the knots of a linear spline, or the levels that have an effect.
    std::vector<Vector> knots_;
    std::vector<std::uint8_t> categorical_;
    /// The numeric inputs that interact, two by two, and the scaling of all.
    Indices pairs_;
    ColumnScaling inputs_;
    Vector coefficients_;
    double centre_ = 0;
    double scale_ = 1;
};

}  // namespace bnf::kriging
