// The parametric covariance between two points: the one that the user states, or by default, at
// distance d and lag u,
//
//   sum over 3 fields   v M(d / range) M(u / persistence)
//   + at the same site, the sum over 2 terms of   v exp(-u / persistence)
//   + for the same measurement, a nugget.
//
// The fields start out local and fast, regional and fast, and slow; their sum is not separable.
// M mixes the Matern correlations of smoothness 1/2, 3/2 and 5/2 with weights (1-s)^2, 2s(1-s) and
// s^2, with one s for space and one for time. Distance is measured after a stretch and a shear.
#pragma once

#include "kriging/network.hpp"
#include "kriging/stated_covariance.hpp"
#include "numerics/small_systems.hpp"

namespace bnf::kriging {

inline constexpr std::size_t fields = 3;
inline constexpr std::size_t terms = fields + 2;

/// Positions in Parameters. Positive quantities are stored as logarithms, and s as its logit.
namespace at {
enum : std::size_t {
    variance = 0,
    persistence = variance + terms,
    range = persistence + terms,
    nugget = range + fields,
    smooth_space,
    smooth_time,
    stretch_north,
    shear,
    stretch_last,
    end
};
}  // namespace at

using Parameters = std::array<double, at::end>;

/// The log variance of a term that is switched off.
inline constexpr double absent = -200;

/// Immutable, and cheap to copy.
class Covariance {
public:
    Covariance() = default;
    explicit Covariance(const Parameters& parameters);
    explicit Covariance(StatedCovariance stated);

    /// Null for the default form.
    const StatedCovariance* stated() const { return stated_.get(); }

    /// The same form with other values: Parameters, or those of StatedCovariance::prior().
    Covariance with(std::span<const double> values) const;

    /// Of the default form.
    const Parameters& parameters() const { return parameters_; }

    /// How many times a distance north, and along the last axis, counts against one east.
    std::array<double, 2> stretch() const;

    double nugget() const { return nugget_; }

    /// Of one measurement, with the nugget.
    double variance() const;

    /// The lower triangle of the covariance of measurements at the points.
    void fill(std::span<const Point> points, Square& out) const;

    /// Writes known x asked: the covariances of measurements at `known` with other measurements at
    /// `asked`, which share one time. A column does not depend on the others.
    void cross(std::span<const Point> known, std::span<const Point> asked, View<double> out) const;

    /// For C as from fill(), the derivatives of a'Ca and of a'Cb by the values of with().
    void differentiate(std::span<const Point> points, std::span<const double> a,
                       std::span<const double> b, std::span<double> of_aa,
                       std::span<double> of_ab) const;

    /// The values alone, which loaded() reads back into this form.
    void save(Writer& out) const;
    Covariance loaded(Reader& in) const;

private:
    struct Pairs;
    const Pairs& tabulate(std::span<const Point> points) const;

    std::shared_ptr<const StatedCovariance> stated_;
    Parameters parameters_{};
    std::array<double, terms> variances_{}, rates_{};
    std::array<double, fields> decays_{};
    double nugget_ = 0;
    double smooth_space_ = 0;
    double smooth_time_ = 0;
    double north_ = 1;
    double last_ = 1;
};

}  // namespace bnf::kriging
