// The parametric covariance between two points at distance d and lag u:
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

class Covariance {
public:
    Covariance() = default;
    explicit Covariance(const Parameters& parameters);

    const Parameters& parameters() const { return parameters_; }
    double nugget() const { return nugget_; }

    /// Of one measurement, with the nugget.
    double variance() const;

    /// The lower triangle of the covariance of measurements at the points.
    void fill(std::span<const Point> points, Square& out) const;

    /// Writes known x asked: the covariances of measurements at `known` with other measurements at
    /// `asked`, which share one time. A column does not depend on the others.
    void cross(std::span<const Point> known, std::span<const Point> asked, View<double> out) const;

    /// For C as from fill(), the derivatives of a'Ca and of a'Cb by the parameters.
    void differentiate(std::span<const Point> points, std::span<const double> a,
                       std::span<const double> b, Parameters& of_aa, Parameters& of_ab) const;

private:
    struct InSpace;
    struct InTime;
    template <bool Slopes>
    InSpace in_space(const Point& a, const Point& b) const;
    template <bool Slopes>
    InTime in_time(double lag) const;
    template <bool Slopes, class Visit>
    void for_each_pair(std::span<const Point> points, const Visit& visit) const;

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
