// The measurements of all of a field's variables in one table, and the points that they cover.
#pragma once

#include "field/quadrature.hpp"

#include <bnf/random.hpp>

namespace bnf::field {

/// Measurements that own their columns. The schema and the areas' points must outlive them.
struct MeasurementFrame {
    Measurements view() const { return {frame.rows(), censored, duration, area, areas}; }

    /// The areas of `from` must be in `areas`, from `first_area` on.
    void append(const Measurements& from, std::size_t r, std::size_t first_area = 0);

    Frame frame;
    std::vector<Censoring> censored{};
    std::vector<double> duration{};
    std::vector<std::int32_t> area{};
    std::vector<Area> areas{};
};

/// A copy of measurements that needs nothing else to stay alive.
class MeasurementsCopy {
public:
    explicit MeasurementsCopy(const Measurements& from);
    MeasurementsCopy(const MeasurementsCopy&) = delete;
    MeasurementsCopy& operator=(const MeasurementsCopy&) = delete;

    Measurements view() const { return columns_.view(); }

private:
    Schema schema_;
    MeasurementFrame columns_;
    std::vector<std::vector<double>> of_areas_;
};

/// Rows are sorted by time. A censored row's target is the nearest value that its limit allows.
class TrainingSet {
public:
    /// A step of training evaluates a mean at no more of its points than this.
    static constexpr std::size_t points_per_step = 16;

    /// `variables` must outlive the set. One variable of exact values at points is not copied.
    TrainingSet(std::span<const Measurements> variables, bool discrete);
    TrainingSet(const TrainingSet&) = delete;
    TrainingSet& operator=(const TrainingSet&) = delete;

    /// Whether it is one variable of exact values at points.
    bool plain() const { return variable_.empty(); }

    const Measurements& measurements() const { return all_; }
    const Rows& rows() const { return all_.rows; }
    std::size_t size() const { return all_.size(); }
    std::size_t variables() const { return variables_; }
    std::size_t variable(std::size_t r) const { return plain() ? 0 : variable_[r]; }

    /// Where the field is evaluated, sorted by time: the rows themselves, unless some are means.
    Rows points() const { return starts_.empty() ? all_.rows : points_.rows(); }

    /// Whether nine in ten rows or more are means, so that little is known of finer scales.
    bool mostly_means() const;

    /// The mean number of points that sample() adds.
    double points_per_row() const;

    /// Adds a row's points, as indices into points(), and their weights. If they are too many, it
    /// takes one at random from each of points_per_step equal shares, which leaves no bias in the
    /// mean.
    void sample(std::size_t r, Random& random, std::vector<std::uint32_t>& points,
                std::vector<double>& weights) const;

private:
    void merge(std::span<const Measurements> variables, bool discrete);
    void place_points();

    std::size_t variables_;
    Measurements all_;
    MeasurementFrame merged_;
    std::vector<std::uint32_t> variable_;
    Frame points_;
    // As in Quadrature, and the place of each of its points in points_.
    std::vector<std::uint32_t> starts_, places_;
    std::vector<double> weights_;
};

}  // namespace bnf::field
