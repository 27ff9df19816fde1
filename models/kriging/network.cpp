#include "kriging/network.hpp"

#include <algorithm>
#include <numeric>

namespace bnf::kriging {
namespace {

double positive_median(Vector values, double otherwise) {
    std::erase(values, 0.0);
    return values.empty() ? otherwise : quantile_of(std::move(values), 0.5);
}

}  // namespace

Coordinates Network::coordinates_of(const Point& point) {
    const auto& [east, north, up, last] = point.position;
    return {east, north, up, last, point.time};
}

Network::Network(std::vector<Point> points, bool ranked) : points_(std::move(points)) {
    for (const Point& point : points_) {
        if (times_.empty() || times_.back() != point.time) {
            times_.push_back(point.time);
        }
    }
    std::sort(times_.begin(), times_.end());
    times_.erase(std::unique(times_.begin(), times_.end()), times_.end());
    times_.shrink_to_fit();
    index_sites();
    measure();
    panel_ = !ranked && is_panel();
    if (times_.size() == 1 && sites_.size() == size() && std::ranges::is_sorted(by_site_)) {
        tree_ = site_tree_;
    } else if (!panel_) {
        std::vector<Coordinates> all(size());
        std::ranges::transform(points_, all.begin(), coordinates_of);
        tree_ = KdTree(std::move(all), metric(2));
    }
    if (times_.size() == 1 && !ranked) {
        thin();
    }
}

/// Sites stay in place, have one point at a time, and run for much of the period.
bool Network::is_panel() const {
    constexpr std::size_t most_sites = 20'000;
    if (times_.size() < 2 || sites_.size() > most_sites ||
        5 * size() < sites_.size() * times_.size()) {
        return false;
    }
    for (Index i = 0; i < size(); ++i) {
        const std::optional<Index> earlier = previous(i);
        if (earlier && (*earlier > i || points_[*earlier].time == points_[i].time ||
                        points_[*earlier].position != points_[i].position)) {
            return false;
        }
    }
    return true;
}

void Network::thin() {
    constexpr std::size_t factor = 8;
    constexpr std::size_t fewest = 100;
    Indices kept(size());
    std::iota(kept.begin(), kept.end(), 0);
    Random random(0);
    random.shuffle(kept);
    while (kept.size() >= factor * fewest && thinned_.size() < 3) {
        kept.resize(kept.size() / factor);
        std::vector<Coordinates> places;
        for (const Index i : kept) {
            places.push_back(coordinates_of(points_[i]));
        }
        thinned_.push_back({kept, KdTree(std::move(places))});
    }
}

void Network::index_sites() {
    for (const Point& point : points_) {
        record_starts_.resize(std::max<std::size_t>(record_starts_.size(), point.site + 2));
        ++record_starts_[point.site + 1];
    }
    std::partial_sum(record_starts_.begin(), record_starts_.end(), record_starts_.begin());
    by_site_.resize(size());
    Indices next = record_starts_;
    for (Index i = 0; i < size(); ++i) {
        by_site_[next[points_[i].site]++] = i;
    }
    const auto earlier = [&](Index a, Index b) {
        return std::pair(points_[a].time, a) < std::pair(points_[b].time, b);
    };
    std::vector<Coordinates> places;
    for (std::size_t site = 0; site + 1 < record_starts_.size(); ++site) {
        Index* first = by_site_.data() + record_starts_[site];
        Index* last = by_site_.data() + record_starts_[site + 1];
        if (!std::is_sorted(first, last, earlier)) {
            std::sort(first, last, earlier);
        }
        if (first != last) {
            sites_.push_back(static_cast<std::int32_t>(site));
            places_.push_back(points_[*first]);
            places.push_back(coordinates_of({points_[*first].position}));
        }
    }
    site_tree_ = KdTree(std::move(places));
    times_by_site_.resize(size());
    ranks_.resize(size());
    for (Index rank = 0; rank < size(); ++rank) {
        times_by_site_[rank] = points_[by_site_[rank]].time;
        ranks_[by_site_[rank]] = rank;
    }
}

void Network::measure() {
    constexpr std::size_t probes = 200;
    Random random(0);
    Vector near;
    Vector far;
    Vector steps;
    Vector lengths;
    for (std::size_t probe = 0; probe < probes; ++probe) {
        const Point& point = points_[random.below(size())];
        const std::span<const Index> own = record(point.site);
        const auto others = nearest_sites(point, 4, [&](auto site) { return site != point.site; });
        near.push_back(others.empty() ? 0 : separation(point, points_[record(others.back())[0]]));
        far.push_back(separation(point, points_[random.below(size())]));
        lengths.push_back(static_cast<double>(own.size()));
        if (own.size() > 1) {
            const std::size_t at = random.below(own.size() - 1);
            steps.push_back(points_[own[at + 1]].time - points_[own[at]].time);
        }
    }
    typical_record_ = static_cast<std::size_t>(quantile_of(lengths, 0.5));
    spacing_.far = 2 * positive_median(far, 0.5);
    spacing_.near = positive_median(near, spacing_.far);
    spacing_.span = times_.size() > 1 ? times_.back() - times_.front() : 1;
    if (typical_record_ > 1) {
        spacing_.step = positive_median(steps, spacing_.span);
    } else if (times_.size() > 1) {
        // Scattered points: the sides of a cell that holds about one of them.
        const double slices =
            std::min(std::cbrt(static_cast<double>(size())), static_cast<double>(times_.size()));
        spacing_.step = spacing_.span / slices;
        spacing_.near *= std::sqrt(slices) / 2;
    }
}

std::span<const Index> Network::record(std::int32_t site) const {
    if (site < 0 || static_cast<std::size_t>(site) + 1 >= record_starts_.size()) {
        return {};
    }
    return {by_site_.data() + record_starts_[site], by_site_.data() + record_starts_[site + 1]};
}

std::span<const double> Network::record_times(std::int32_t site) const {
    const std::size_t count = record(site).size();
    return {times_by_site_.data() + (count > 0 ? record_starts_[site] : 0), count};
}

std::size_t Network::before(std::int32_t site, double time) const {
    const std::span<const double> times = record_times(site);
    return std::ranges::lower_bound(times, time) - times.begin();
}

std::size_t Network::before(std::span<const Index> record, double time) const {
    const auto earlier = [&](Index i) { return points_[i].time < time; };
    return std::partition_point(record.begin(), record.end(), earlier) - record.begin();
}

std::optional<Index> Network::previous(Index i) const {
    return ranks_[i] > record_starts_[points_[i].site] ? std::optional(by_site_[ranks_[i] - 1])
                                                       : std::nullopt;
}

bool Network::in_short_gap(std::int32_t site, double time) const {
    const std::span<const double> times = record_times(site);
    const std::size_t at = before(site, time);
    return at > 0 && at < times.size() && times[at] != time &&
           20 * (times[at] - times[at - 1]) <= spacing_.span;
}

bool Network::hides_site(const Mask& mask, const Point& point) const {
    return mask.thins(point.site) ||
           (mask.radius > 0 && separation(point, {mask.hole}) < mask.radius);
}

bool Network::hides(const Mask& mask, const Point& centre, Index i) const {
    const Point& point = points_[i];
    if (point.time > mask.latest || (!mask.ranks.empty() && mask.ranks[i] >= mask.ranks_below)) {
        return true;
    }
    if (point.site == centre.site || mask.everywhere) {
        return point.time >= mask.from && point.time <= mask.to;
    }
    return hides_site(mask, point) ||
           (mask.shift != 0 && in_short_gap(point.site, point.time + mask.shift));
}

void Network::stretch(double north, double last) {
    north_ = north;
    last_ = last;
}

Metric Network::metric(double time_factor) const {
    return {1 / north_, north_, 1 / north_, square(last_) / north_,
            square(time_factor * spacing_.near / spacing_.step)};
}

std::vector<std::int32_t> Network::nearest_sites(const Point& centre, std::size_t count,
                                                 FunctionRef<bool(std::int32_t)> wanted) const {
    std::vector<std::int32_t> sites;
    for (const Neighbour& found : site_tree_.nearest(coordinates_of(centre), count, metric(0),
                                                     [&](Index i) { return wanted(sites_[i]); })) {
        sites.push_back(sites_[found.index]);
    }
    return sites;
}

Position Network::patch(const Position& place) const {
    const Metric weights = metric(0);
    const std::vector<Neighbour> near =
        site_tree_.nearest(coordinates_of({place}), 8, weights, [](Index) { return true; });
    if (!(near.back().squared_distance > 0)) {
        return place;
    }
    // In the network's own units, so that a change of units moves no square.
    const double reach = std::sqrt(near.back().squared_distance) / spacing_.near;
    const double side = spacing_.near * std::exp2(std::floor(std::log2(reach) + 0.01));
    Position middle{};
    for (std::size_t axis = 0; axis < place.size(); ++axis) {
        const double length = side / std::sqrt(weights[axis]);
        middle[axis] = length * std::round(place[axis] / length) + 0.0;
    }
    return middle;
}

}  // namespace bnf::kriging
