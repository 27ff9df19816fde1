#include "kriging/network.hpp"

#include <algorithm>
#include <numeric>

namespace bnf::kriging {
namespace {

Coordinates coordinates_of(const Point& point) {
    const auto& [east, north, up, last] = point.position;
    return {east, north, up, last, point.time};
}

double positive_median(Vector values, double otherwise) {
    std::erase(values, 0.0);
    return values.empty() ? otherwise : quantile_of(std::move(values), 0.5);
}

bool hides(const Mask& mask, const Point& centre, const Point& point, Index index) {
    if (point.time > mask.latest ||
        (!mask.ranks.empty() && mask.ranks[index] >= mask.ranks_below)) {
        return true;
    }
    if (point.site == centre.site || mask.everywhere) {
        return point.time >= mask.from && point.time <= mask.to;
    }
    return mask.thins(point.site);
}

}  // namespace

Network::Network(std::vector<Point> points) : points_(std::move(points)) {
    times_.reserve(size());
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
    std::vector<Coordinates> all(size());
    std::ranges::transform(points_, all.begin(), coordinates_of);
    tree_ = KdTree(std::move(all), metric(2));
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
            places.push_back(coordinates_of({points_[*first].position}));
        }
    }
    site_tree_ = KdTree(std::move(places));
    times_by_site_.resize(size());
    std::ranges::transform(by_site_, times_by_site_.begin(),
                           [&](Index i) { return points_[i].time; });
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

Indices Network::neighbours(const Point& centre, std::size_t count, const Mask& mask) const {
    Indices chosen;
    chosen.reserve(count);
    const auto wanted = [&](Index i) {
        return !hides(mask, centre, points_[i], i) &&
               std::find(chosen.begin(), chosen.end(), i) == chosen.end();
    };
    // A time outside the data sees the same neighbours as the nearest time inside.
    Point from = centre;
    from.time = std::max(std::min({centre.time, mask.latest, times_.back()}), times_.front());
    const auto search = [&](double time_factor, std::size_t up_to) {
        for (const Neighbour& found : tree_.nearest(coordinates_of(from), up_to - chosen.size(),
                                                    metric(time_factor), wanted)) {
            chosen.push_back(found.index);
        }
    };
    if (times_.size() == 1) {
        search(1, count);
        return chosen;
    }
    const bool shared_times = size() >= 2 * times_.size();
    search(shared_times ? 50 : 8, count * 5 / 12);
    search(1.5, count * 3 / 4);

    if (typical_record_ > 1) {
        std::span<const Index> own = record(centre.site);
        const bool hidden = own.empty() || (mask.from == -never && mask.to == never);
        if (hidden) {
            const auto nearest = nearest_sites(centre, 1, [&](std::int32_t site) {
                return !hides(mask, centre, {.time = -never, .site = site}, record(site)[0]);
            });
            own = nearest.empty() ? own : record(nearest[0]);
        }
        const std::size_t earlier =
            before(own, hidden ? from.time : std::min(from.time, mask.from));
        const std::size_t later = before(own, hidden ? from.time : std::max(from.time, mask.to));
        const std::size_t limit = hidden ? count * 5 / 6 : count;
        for (std::size_t lag = 1; lag <= own.size(); lag += (lag + 1) / 2) {
            for (const std::size_t at : {earlier - lag, later + lag - 1}) {
                // A lag before the record's start wraps round to a huge index.
                if (at < own.size() && chosen.size() < limit && wanted(own[at])) {
                    chosen.push_back(own[at]);
                }
            }
        }
    }
    search(typical_record_ > 1 ? 0.5 : 0.1, count);
    return chosen;
}

}  // namespace bnf::kriging
