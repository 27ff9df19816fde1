// Network::neighbours().
#include "kriging/network.hpp"

#include <algorithm>

namespace bnf::kriging {
namespace {

bool among(std::span<const Index> chosen, Index i) {
    return std::ranges::find(chosen, i) != chosen.end();
}

}  // namespace

/// Finds in a panel what a tree of all its points would, several times as fast. Each site offers
/// its points in order of their distance in time, and the sites join in order of theirs in space.
class Network::SiteSearch {
public:
    SiteSearch(const Network& network, const Point& centre, double time, const Mask& mask)
        : network_(network), centre_(centre), time_(time), mask_(mask) {
        // No site has a point nearer in time than the whole network's nearest.
        const std::vector<double>& times = network.times();
        const bool all_hidden = mask.everywhere && time >= mask.from && time <= mask.to;
        const auto later = all_hidden ? std::ranges::upper_bound(times, mask.to)
                                      : std::ranges::lower_bound(times, time);
        const auto end = std::ranges::lower_bound(times, all_hidden ? mask.from : time);
        least_lag_ = std::min(later == times.end() ? never : *later - time,
                              end == times.begin() ? never : time - *(end - 1));
        list_sites();
        cursors_.reserve(nearest_.size());
        offers_.reserve(nearest_.size());
    }

    /// Appends to `chosen` until it has `count`, passing over those `taken` by other means.
    void extend(double time_factor, std::size_t count, const Indices& taken, Indices& chosen) {
        weight_ = network_.metric(time_factor)[4];
        offers_.clear();
        for (Index c = 0; c < cursors_.size(); ++c) {
            offer(c);
        }
        while (chosen.size() < count) {
            while ((cursors_.size() < nearest_.size() || list_sites()) &&
                   (offers_.empty() ||
                    nearest_[cursors_.size()].squared_distance + weight_ * square(least_lag_) <=
                        offers_.front().point.squared_distance * (1 + 1e-9))) {
                join();
            }
            if (offers_.empty()) {
                return;
            }
            std::ranges::pop_heap(offers_, std::greater());
            const Offer best = offers_.back();
            offers_.pop_back();
            if (!among(taken, best.point.index)) {
                chosen.push_back(best.point.index);
            }
            Cursor& cursor = cursors_[best.cursor];
            best.later ? ++cursor.later : --cursor.earlier;
            skip_hidden(cursor);
            offer(best.cursor);
        }
    }

private:
    /// A site's points from `earlier` up to `later` are taken or hidden.
    struct Cursor {
        std::span<const Index> record;
        std::span<const double> times;
        Position squares{};
        std::size_t earlier = 0;
        std::size_t later = 0;
        /// Whether the mask's period applies.
        bool in_period = false;
    };

    struct Offer {
        Neighbour point;
        Index cursor = 0;
        bool later = false;

        auto operator<=>(const Offer&) const = default;
    };

    Position squares_to(const Point& place) const {
        Position squares{};
        for (std::size_t axis = 0; axis < squares.size(); ++axis) {
            squares[axis] = metric_[axis] * square(place.position[axis] - centre_.position[axis]);
        }
        return squares;
    }

    /// Lists the nearest sites at the first call, and all the others at the second.
    bool list_sites() {
        constexpr std::size_t usual = 48;
        const std::vector<Point>& places = network_.places_;
        const auto shown = [&](Index s) {
            return places[s].site == centre_.site || mask_.everywhere ||
                   !network_.hides_site(mask_, places[s]);
        };
        const std::size_t known = nearest_.size();
        if (listed_all_) {
            return false;
        }
        if (known == 0 && places.size() > 2 * usual) {
            nearest_ = network_.site_tree_.nearest(coordinates_of(centre_), usual, metric_, shown);
            listed_all_ = nearest_.size() < usual;
            return !nearest_.empty();
        }
        std::vector<bool> listed(places.size());
        for (const Neighbour& site : nearest_) {
            listed[site.index] = true;
        }
        nearest_.reserve(places.size());
        for (Index s = 0; s < places.size(); ++s) {
            if (!listed[s] && shown(s)) {
                const Position squares = squares_to(places[s]);
                nearest_.push_back({squares[0] + squares[1] + squares[2] + squares[3], s});
            }
        }
        std::sort(nearest_.data() + known, nearest_.data() + nearest_.size());
        listed_all_ = true;
        return nearest_.size() > known;
    }

    void join() {
        const Point& place = network_.places_[nearest_[cursors_.size()].index];
        const std::size_t at = network_.before(place.site, time_);
        skip_hidden(cursors_.emplace_back(
            Cursor{network_.record(place.site), network_.record_times(place.site),
                   squares_to(place), at, at, place.site == centre_.site || mask_.everywhere}));
        offer(static_cast<Index>(cursors_.size() - 1));
    }

    void skip_hidden(Cursor& cursor) const {
        auto& [record, times, squares, earlier, later, in_period] = cursor;
        if (in_period && earlier > 0 && times[earlier - 1] >= mask_.from &&
            times[earlier - 1] <= mask_.to) {
            earlier = std::ranges::lower_bound(times, mask_.from) - times.begin();
        }
        if (in_period && later < times.size() && times[later] >= mask_.from &&
            times[later] <= mask_.to) {
            later = std::ranges::upper_bound(times, mask_.to) - times.begin();
        }
        if (later < times.size() && times[later] > mask_.latest) {
            later = times.size();
        }
        const bool by_point = mask_.shift != 0 || !mask_.ranks.empty() || time_ > mask_.latest;
        while (by_point && earlier > 0 && network_.hides(mask_, centre_, record[earlier - 1])) {
            --earlier;
        }
        while (by_point && later < times.size() && network_.hides(mask_, centre_, record[later])) {
            ++later;
        }
    }

    /// Ties depend on the order of the sum, which is the tree's.
    void offer(Index c) {
        const Cursor& cursor = cursors_[c];
        const auto at = [&](std::size_t k, bool later) {
            const Position& squares = cursor.squares;
            const double in_time = weight_ * square(cursor.times[k] - time_);
            return Offer{
                {in_time + squares[0] + squares[1] + squares[2] + squares[3], cursor.record[k]},
                c,
                later};
        };
        const bool has_later = cursor.later < cursor.times.size();
        if (cursor.earlier > 0 || has_later) {
            offers_.push_back(cursor.earlier == 0 ? at(cursor.later, true)
                              : has_later
                                  ? std::min(at(cursor.earlier - 1, false), at(cursor.later, true))
                                  : at(cursor.earlier - 1, false));
            std::ranges::push_heap(offers_, std::greater());
        }
    }

    const Network& network_;
    const Point& centre_;
    double time_;
    const Mask& mask_;
    Metric metric_ = network_.metric(0);
    double least_lag_ = 0;
    double weight_ = 0;
    std::vector<Neighbour> nearest_;
    bool listed_all_ = false;
    std::vector<Cursor> cursors_;
    std::vector<Offer> offers_;
};

Indices Network::neighbours_at_one_time(const Point& centre, std::size_t count,
                                        const Mask& mask) const {
    const Coordinates from = coordinates_of({centre.position, times_[0]});
    const std::size_t each = count < 24 || count >= size() ? 0 : count / 8;
    Indices chosen;
    chosen.reserve(count);
    for (const Neighbour& found : tree_.nearest(from, count - each * thinned_.size(), metric(1),
                                                [&](Index i) { return !hides(mask, centre, i); })) {
        chosen.push_back(found.index);
    }
    for (const Sample& sample : thinned_) {
        const auto wanted = [&](Index k) {
            return !hides(mask, centre, sample.points[k]) && !among(chosen, sample.points[k]);
        };
        for (const Neighbour& found : sample.tree.nearest(from, each, metric(1), wanted)) {
            chosen.push_back(sample.points[found.index]);
        }
    }
    return chosen;
}

void Network::add_own_lags(const Point& centre, double time, std::size_t count, const Mask& mask,
                           Indices& chosen) const {
    std::span<const Index> own = record(centre.site);
    const bool hidden = own.empty() || mask.hides_whole_site();
    if (hidden) {
        const auto nearest = nearest_sites(centre, 1, [&](std::int32_t site) {
            const Index first = record(site)[0];
            if (!mask.ranks.empty() && mask.ranks[first] >= mask.ranks_below) {
                return false;
            }
            return site == centre.site ? mask.from > -never : !hides_site(mask, points_[first]);
        });
        own = nearest.empty() ? own : record(nearest[0]);
    }
    if (own.empty()) {
        return;
    }
    const std::int32_t site = points_[own[0]].site;
    const std::size_t earlier = before(site, hidden ? time : std::min(time, mask.from));
    const std::size_t later = before(site, hidden ? time : std::max(time, mask.to));
    const std::size_t limit = hidden ? count * 5 / 6 : count;
    for (std::size_t lag = 1; lag <= own.size() && chosen.size() < limit; lag += (lag + 1) / 2) {
        for (const std::size_t at : {earlier - lag, later + lag - 1}) {
            // A lag before the record's start wraps round to a huge index.
            if (at < own.size() && chosen.size() < limit && !hides(mask, centre, own[at]) &&
                !among(chosen, own[at])) {
                chosen.push_back(own[at]);
            }
        }
    }
}

Indices Network::neighbours(const Point& centre, std::size_t count, const Mask& mask) const {
    if (times_.size() == 1) {
        return neighbours_at_one_time(centre, count, mask);
    }
    // A time outside the data sees the same neighbours as the nearest time inside.
    const double time =
        std::max(std::min({centre.time, mask.latest, times_.back()}), times_.front());
    std::optional<SiteSearch> by_site;
    if (panel_) {
        by_site.emplace(*this, centre, time, mask);
    }
    Indices chosen;
    Indices lags;
    chosen.reserve(count);
    const auto search = [&](double time_factor, std::size_t up_to) {
        if (by_site) {
            return by_site->extend(time_factor, up_to, lags, chosen);
        }
        const auto wanted = [&](Index i) { return !hides(mask, centre, i) && !among(chosen, i); };
        for (const Neighbour& found :
             tree_.nearest(coordinates_of({centre.position, time}), up_to - chosen.size(),
                           metric(time_factor), wanted)) {
            chosen.push_back(found.index);
        }
    };
    const bool shared_times = size() >= 2 * times_.size();
    search(shared_times ? 50 : 8, count * 5 / 12);
    search(1.5, count * 3 / 4);
    if (typical_record_ > 1) {
        const std::size_t nearest = chosen.size();
        add_own_lags(centre, time, count, mask, chosen);
        lags.assign(chosen.data() + nearest, chosen.data() + chosen.size());
    }
    search(typical_record_ > 1 ? 0.5 : 0.1, count);
    return chosen;
}

}  // namespace bnf::kriging
