// Where and when there are measurements, and which of them to condition a prediction on.
#pragma once

#include "kriging/points.hpp"
#include "numerics/neighbours.hpp"

#include <bnf/random.hpp>

#include <limits>

namespace bnf::kriging {

inline constexpr double never = std::numeric_limits<double>::infinity();

/// Hides points from a search, to imitate a harder question than the data poses.
struct Mask {
    /// The site's own points from `from` to `to`.
    double from = never;
    double to = -never;
    /// Whether every site's are hidden then.
    bool everywhere = false;
    /// Every point after this.
    double latest = never;
    /// All but this share of the other sites, picked by `salt`.
    double share = 1;
    std::uint64_t salt = 0;
    /// If given, every point whose rank is not below `ranks_below`.
    std::span<const Index> ranks{};
    Index ranks_below = 0;

    /// Whether another site is among those that `share` leaves out.
    bool thins(std::int32_t site) const {
        return share < 1 && Random(salt + site).uniform() > share;
    }

    static Mask gap(double from, double to) { return {.from = from, .to = to}; }
    static Mask whole_site() { return gap(-never, never); }
};

/// The typical distances of a network. All are positive, even where the data has no extent.
struct Spacing {
    double near = 1;  ///< between neighbouring sites
    double far = 1;   ///< across the network
    double step = 1;  ///< between neighbouring times
    double span = 1;  ///< from the first time to the last
};

class Network {
public:
    Network() = default;

    /// Sites must not be negative.
    explicit Network(std::vector<Point> points);

    const std::vector<Point>& points() const { return points_; }
    const Point& operator[](std::size_t index) const { return points_[index]; }
    std::size_t size() const { return points_.size(); }

    /// The sites that have points.
    const std::vector<std::int32_t>& sites() const { return sites_; }

    /// A site's points in order of time; none if it is unknown.
    std::span<const Index> record(std::int32_t site) const;

    /// The times of record(site).
    std::span<const double> record_times(std::int32_t site) const;

    /// How many of a site's points are earlier than `time`.
    std::size_t before(std::int32_t site, double time) const;

    /// How many points of a record are earlier than `time`.
    std::size_t before(std::span<const Index> record, double time) const;

    /// The distinct times, ascending.
    const std::vector<double>& times() const { return times_; }

    /// The median, over points, of the length of their site's record.
    std::size_t typical_record() const { return typical_record_; }

    const Spacing& spacing() const { return spacing_; }

    /// Makes searches count distances north, and along the last axis, this many times over.
    void stretch(double north, double last);

    /// The nearest sites that are `wanted`, nearest first.
    std::vector<std::int32_t> nearest_sites(const Point& centre, std::size_t count,
                                            FunctionRef<bool(std::int32_t)> wanted) const;

    /// Up to `count` points: first the nearest in space at about that time, then the nearest in
    /// space and time together, then those of the same site at ever longer lags. A network of no
    /// more than `count` points gives them all.
    Indices neighbours(const Point& centre, std::size_t count, const Mask& mask = {}) const;

private:
    void index_sites();
    void measure();
    Metric metric(double time_factor) const;

    std::vector<Point> points_;
    std::vector<std::int32_t> sites_;
    Indices by_site_, record_starts_;
    std::vector<double> times_, times_by_site_;
    std::size_t typical_record_ = 0;
    Spacing spacing_;
    double north_ = 1;
    double last_ = 1;
    KdTree tree_, site_tree_;
};

}  // namespace bnf::kriging
