// Kriging before calibration:
//
//   measurement = offset + scale x anomaly
//
// The anomaly is a Gaussian process in space and time, refined in the gaps of long records by the
// empirical covariance. Its points and values are the record; all else is parameters.
#pragma once

#include "kriging/blend.hpp"
#include "kriging/mean.hpp"

namespace bnf::kriging {

/// The anomaly at a point, given its neighbours.
struct Anomaly {
    double mean = 0;
    double variance = 0;
    Conditional parametric;
    std::optional<Empirical> empirical;
};

struct Kriged {
    /// Fits the mean, and makes the rows the record. `noise` is as for Mean.
    void fit_mean(const Rows& rows, const Vector& noise, const std::optional<Vector>& periods,
                  Random random, const Host& host);

    void fit_covariance(std::size_t trials, std::size_t neighbours, Random random, const Host& host,
                        FunctionRef<void()> tick);

    /// Makes the rows the record, with the same parameters.
    void condition(const Rows& rows, const Vector& noise);

    /// The same covariance and record, which `rows` are, about a mean fitted to those `kept` alone.
    std::unique_ptr<Kriged> with_mean_of(const Indices& kept, const Rows& rows, const Vector& noise,
                                         Random random, const Host& host) const;

    Anomaly combine(const Conditional& parametric, const std::optional<Empirical>& empirical) const;

    /// What a gap gains in variance because its site's level was learned from few rows.
    double level_variance_in_gap(std::int32_t site, const Context& context,
                                 const Anomaly& given) const;

    /// Sites x draws of the errors of the levels, as standard normals. The sites are numbered by
    /// number_sites().
    Vector simulate_levels(std::span<const Point> points, std::size_t draws, Random random,
                           const Host& host) const;

    void report(const Schema& schema, Fitting& fitting) const;

    /// Set before fit_mean(), as is a stated `anomaly.covariance`.
    bool site_effects = true;
    Embedding embedding;
    Mean mean;
    Process anomaly;
    Blend blend{anomaly};

private:
    Value describe_covariance(const Schema& schema) const;
    void set_values(const Rows& rows, const Vector& noise);
};

}  // namespace bnf::kriging
