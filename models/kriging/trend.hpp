// The part of the mean that all sites share: seasons, a steady rise or fall, and the effects of
// exogenous inputs. It also puts the target on a scale of one.
#pragma once

#include "kriging/points.hpp"

#include <bnf/archive.hpp>
#include <bnf/rows.hpp>

#include <optional>

namespace bnf::kriging {

class Trend {
public:
    Trend() = default;

    /// Finds the periods itself unless they are given.
    Trend(const Rows& training, const std::optional<Vector>& periods);

    /// Those of which some harmonic is in use.
    const Vector& periods() const { return periods_; }

    /// The cycles that may differ between sites: the lowest harmonics, in cycles a step.
    const Vector& site_frequencies() const { return site_frequencies_; }

    /// The root mean square of the residuals, in the target's units. Never zero.
    double scale() const { return scale_; }

    std::size_t columns() const { return coefficients_.size(); }

    /// In the target's units.
    Vector operator()(const Rows& rows) const;

    void save(Writer& out) const;
    void load(Reader& in);

private:
    void choose_time_terms(const Rows& training, const std::optional<Vector>& periods);
    void choose_input_terms(const Rows& training);
    template <class Visit>
    void for_each_basis(const Rows& rows, const Visit& visit) const;

    Vector periods_, frequencies_, site_frequencies_;
    /// The line in time is (time - middle) * slope, and absent if the slope is 0.
    double middle_ = 0;
    double slope_ = 0;
    /// For each exogenous input: the knots of a linear spline, or the levels that have an effect.
    std::vector<Vector> knots_;
    std::vector<std::uint8_t> categorical_;
    Vector coefficients_;
    double centre_ = 0;
    double scale_ = 1;
};

}  // namespace bnf::kriging
