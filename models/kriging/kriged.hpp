// Kriging before calibration:
//
//   measurement = offset + scale x anomaly
//
// The anomaly is a Gaussian process in space and time, refined in the gaps of long records by the
// empirical covariance. Its points and values are the record; all else is parameters.
#pragma once

#include "kriging/blend.hpp"
#include "kriging/cokriging.hpp"
#include "kriging/limits.hpp"
#include "kriging/mean.hpp"

namespace bnf::kriging {

/// The anomaly at a point, given its neighbours.
struct Anomaly {
    double mean = 0;
    double variance = 0;
    Conditional parametric;
    std::optional<Empirical> empirical;
    /// The share of the variance that the other variables left.
    double kept = 1;
    /// Valid during the call that gives them.
    std::span<const Index> neighbours;
    std::span<const OtherVariable> others;
};

/// Rows to predict, and what is hidden meanwhile.
struct Questions {
    Rows rows;
    std::span<const Point> points;
    /// One for each row, or none.
    std::span<const Mask> masks{};
    /// What the empirical covariance says under each mask. Without masks it is worked out.
    std::span<const std::optional<Empirical>> empirical{};
    /// Whether each row's site is hidden from the mean too.
    bool as_new = false;
};

struct Kriged {
    /// Fits the mean, and makes the rows the record. `noise` is as for Mean. Set `limits` first;
    /// and `shared_embedding`, if there are other variables.
    void fit_mean(const Rows& rows, const Vector& noise, const std::optional<Vector>& periods,
                  Random random, const Host& host);

    /// With limits, the mean is fitted again too.
    void fit_covariance(const Rows& rows, std::size_t trials, std::size_t neighbours, Random random,
                        const Host& host, FunctionRef<void()> tick);

    /// After others.join().
    void fit_cokriging(const Rows& rows, std::size_t trials, std::size_t neighbours, Random random,
                       const Host& host);

    /// Makes the rows the record, with the same parameters. Set `limits` first.
    void condition(const Rows& rows, const Vector& noise, const Host& host);

    /// Calls `use` with each row's number and anomaly, in no fixed order.
    void answer(const Questions& questions, std::size_t neighbours,
                FunctionRef<void(std::size_t, const Anomaly&)> use) const;

    /// A point's anomaly; or for a censored one, a draw given the others.
    double completed(Index i) const {
        return limits.any() ? limits.completed(i) : anomaly.values[i];
    }

    /// The same covariance and record, which `rows` are, about a mean fitted to those `kept` alone.
    std::unique_ptr<Kriged> with_mean_of(const Indices& kept, const Rows& rows, const Vector& noise,
                                         Random random, const Host& host) const;

    /// What a gap gains in variance because its site's level was learned from few rows.
    double level_variance_in_gap(std::int32_t site, const Context& context,
                                 const Anomaly& given) const;

    /// Sites x draws of the errors of the levels, as standard normals. The sites are numbered by
    /// number_sites().
    Vector simulate_levels(std::span<const Point> points, std::size_t draws, Random random,
                           const Host& host) const;

    void report(const Schema& schema, Fitting& fitting) const;
    void report_cokriging(Fitting& fitting) const;

    /// Set before fit_mean(), as is a stated `anomaly.covariance`.
    bool site_effects = true;
    std::optional<Embedding> shared_embedding;
    Embedding embedding;
    Mean mean;
    Process anomaly;
    Blend blend{anomaly};
    Limits limits;
    Cokriging others;

private:
    Value describe_covariance(const Schema& schema) const;
    Cokriging::Setting setting_of(const Point& point, const Mask& mask) const;
    Vector completed_targets(const Rows& rows) const;
    void scale_stated_covariance(const Schema& schema);
    void set_values(const Rows& rows, const Vector& noise, const Host& host);

    std::optional<Vector> periods_;
};

}  // namespace bnf::kriging
