// Where and when there are measurements, and which of them to condition a prediction on.
#pragma once

#include "kriging/points.hpp"
#include "numerics/neighbours.hpp"

#include <bnf/random.hpp>

#include <limits>
#include <optional>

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
    /// The other sites within `radius` of `hole`.
    Position hole{};
    double radius = 0;
    /// If not 0, the other sites' points that have a short gap in their record this much later. So
    /// sites fail together as they really do.
    double shift = 0;
    /// Whether the other variables lose the same points.
    bool others_too = false;
    /// If given, every point whose rank is not below `ranks_below`.
    std::span<const Index> ranks{};
    Index ranks_below = 0;

    /// Whether another site is among those that `share` leaves out.
    bool thins(std::int32_t site) const {
        return share < 1 && Random(salt + site).uniform() > share;
    }

    bool hides_nothing() const {
        return from > to && latest == never && share == 1 && radius == 0 && shift == 0 &&
               ranks.empty();
    }

    bool hides_whole_site() const { return from == -never && to == never; }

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

    /// Sites must not be negative. Only a network that is `ranked` is quick under Mask::ranks.
    explicit Network(std::vector<Point> points, bool ranked = false);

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

    /// The point before this one in its site's record.
    std::optional<Index> previous(Index i) const;

    /// Whether a time lies between two points of a site that are at most a twentieth of the period
    /// apart.
    bool in_short_gap(std::int32_t site, double time) const;

    /// Whether a mask about `centre` hides a point of the network.
    bool hides(const Mask& mask, const Point& centre, Index i) const;

    /// The distinct times, ascending.
    const std::vector<double>& times() const { return times_; }

    /// The median, over points, of the length of their site's record.
    std::size_t typical_record() const { return typical_record_; }

    const Spacing& spacing() const { return spacing_; }

    /// Makes searches count distances north, and along the last axis, this many times over.
    void stretch(double north, double last);

    /// Makes searches of a single time take the nearest points alone, as in layout 1.
    void keep_to_nearest() { thinned_.clear(); }

    /// The nearest sites that are `wanted`, nearest first.
    std::vector<std::int32_t> nearest_sites(const Point& centre, std::size_t count,
                                            FunctionRef<bool(std::int32_t)> wanted) const;

    /// Up to `count` points: first the nearest in space at about that time, then the nearest in
    /// space and time together, then those of the same site at ever longer lags. A network of no
    /// more than `count` points gives them all. A large one of a single time gives the nearest, and
    /// then the nearest in ever thinner samples, which reach across holes.
    Indices neighbours(const Point& centre, std::size_t count, const Mask& mask = {}) const;

    /// The middle of a square that holds a place. Its side is at most the distance to the eighth
    /// nearest site, so the middle's neighbours serve the whole square.
    Position patch(const Position& place) const;

private:
    class SiteSearch;

    /// A random sample of the points.
    struct Sample {
        Indices points;
        KdTree tree;
    };

    static Coordinates coordinates_of(const Point& point);
    bool is_panel() const;
    void thin();
    bool hides_site(const Mask& mask, const Point& point) const;
    Indices neighbours_at_one_time(const Point& centre, std::size_t count, const Mask& mask) const;
    void add_own_lags(const Point& centre, double time, std::size_t count, const Mask& mask,
                      Indices& chosen) const;
    void index_sites();
    void measure();
    Metric metric(double time_factor) const;

    std::vector<Point> points_;
    std::vector<std::int32_t> sites_;
    /// The first point of each of sites_.
    std::vector<Point> places_;
    /// `ranks_` is the inverse of `by_site_`.
    Indices by_site_, ranks_, record_starts_;
    std::vector<double> times_, times_by_site_;
    std::size_t typical_record_ = 0;
    Spacing spacing_;
    double north_ = 1;
    double last_ = 1;
    /// A panel is searched site by site, and has no tree of all its points.
    bool panel_ = false;
    KdTree tree_, site_tree_;
    std::vector<Sample> thinned_;
};

}  // namespace bnf::kriging
