#include "auto/surroundings.hpp"

#include <algorithm>

namespace bnf::recipe {

void MaskedRecord::look_from(const Point& point, const Mask& mask, const Anomaly& given,
                             const Expectation& expectation) {
    point_ = &point;
    mask_ = &mask;
    given_ = &given;
    expectation_ = &expectation;
    neighbours_.clear();
    pooled_ = false;
    sides_ = {};
    const std::span<const Index> own = network_.record(point.site);
    const std::span<const double> times = network_.record_times(point.site);
    const auto through = [&](double time) {
        return static_cast<std::size_t>(std::ranges::upper_bound(times, time) - times.begin());
    };
    const std::size_t visible = through(mask.latest);
    const std::size_t before =
        std::min(network_.before(point.site, std::min(point.time, mask.from)), visible);
    const std::size_t after = through(std::max(point.time, mask.to));
    if (before > 0) {
        sides_[earlier] = {own.data() + before - 1, before, -1};
    }
    if (after < visible) {
        sides_[later] = {own.data() + after, visible - after, 1};
    }
    if (point.time < network_.times().front()) {
        std::swap(sides_[earlier], sides_[later]);
    }
}

Pool MaskedRecord::pool_of(Index i) const {
    const Rows& rows = record_.rows();
    const Limits& limits = kriged_.limits;
    const auto side = static_cast<double>(limits.side(i));
    // What stands for a censored value in kriging has seen its neighbours, and so the row.
    const double anomaly = limits.any() ? limits.stated(i) + side / 2 : kriged_.anomaly.values[i];
    const bool counts = record_.support().exposure;
    const double weight = counts ? 1 / (1 + kriged_.anomaly.errors[i]) : 1;
    return {.weight = weight,
            .value = weight * record_.linked()[i],
            .anomaly = weight * anomaly,
            .squares = weight * square(anomaly),
            .at_lower = side < 0 || rows.target[i] <= record_.support().lower ? weight : 0,
            .count = counts ? rows.target[i] : 0,
            .expected = counts ? record_.expected(rows.exposure[i]) : 0};
}

Reading MaskedRecord::reading_of(Index i, double distance) const {
    return {pool_of(i), record_.rows().time[i] - point_->time, distance};
}

Reading MaskedRecord::own(Side side, std::size_t rank) const {
    return rank < count(side) ? reading_of(sides_[side][rank]) : Reading();
}

Pool MaskedRecord::own_between(Side side, std::size_t first, std::size_t end) const {
    Pool pool;
    for (std::size_t k = first; k < std::min(end, count(side)); ++k) {
        pool.add(pool_of(sides_[side][k]));
    }
    return pool;
}

Reading MaskedRecord::own_at(double lag, double tolerance) const {
    const std::span<const Index> own = network_.record(point_->site);
    const double time = point_->time + lag;
    const std::size_t at = network_.before(point_->site, time - tolerance);
    const bool found = at < own.size() && network_[own[at]].time <= time + tolerance &&
                       !network_.hides(*mask_, *point_, own[at]);
    return found ? reading_of(own[at]) : Reading();
}

std::span<const Reading> MaskedRecord::neighbours() const {
    if (!neighbours_.empty()) {
        return neighbours_;
    }
    order_.clear();
    for (const Index i : given_->neighbours) {
        if (const Point& other = network_[i]; other.site != point_->site) {
            order_.emplace_back(std::abs(other.time - point_->time), separation(*point_, other), i);
        }
    }
    // A new place shares the neighbours of its patch, but has its own nearest.
    if (count(earlier) + count(later) == 0) {
        const auto first = static_cast<std::ptrdiff_t>(order_.size() * 5 / 12);
        if (network_.size() < 2 * network_.times().size()) {
            std::ranges::for_each(order_, [](auto& entry) { std::get<0>(entry) = 0; });
        }
        std::sort(order_.begin(), order_.begin() + first);
    }
    for (const auto& [lag, distance, i] : order_) {
        neighbours_.push_back(reading_of(i, distance / network_.spacing().near));
    }
    return neighbours_;
}

Reading MaskedRecord::before_neighbour(std::size_t rank) const {
    if (rank >= neighbours().size()) {
        return {};
    }
    const std::optional<Index> before = network_.previous(std::get<Index>(order_[rank]));
    return before && !network_.hides(*mask_, *point_, *before)
               ? reading_of(*before, neighbours_[rank].distance)
               : Reading();
}

Pool MaskedRecord::pool_at(double time) const {
    constexpr std::size_t enough = 100;
    const std::span<const double> of_rows = record_.rows().time;
    const auto [first, end] = std::equal_range(of_rows.begin(), of_rows.end(), time);
    const auto count = static_cast<std::size_t>(end - first);
    Pool pool;
    for (std::size_t k = 0; k < count; k += count / enough | 1) {
        const auto i = static_cast<Index>(first - of_rows.begin() + k);
        if (!network_.hides(*mask_, *point_, i)) {
            Pool own = pool_of(i);
            for (std::size_t axis = 0; axis < own.position.size(); ++axis) {
                const double position = network_[i].position[axis] / network_.spacing().far;
                own.position[axis] = own.weight * position;
                own.moment[axis] = own.anomaly * position;
            }
            pool.add(own);
        }
    }
    return pool;
}

void MaskedRecord::pool_times() const {
    constexpr std::size_t wanted = 14;
    constexpr std::size_t tried = 100;
    pooled_ = true;
    const std::vector<double>& times = network_.times();
    const auto through = [&](double time) {
        return static_cast<std::size_t>(std::ranges::upper_bound(times, time) - times.begin());
    };
    const std::span<const Index> chosen = given_->neighbours;
    if (chosen.empty() || times.size() == 1 || network_[chosen[0]].time == point_->time) {
        by_time_ = {};
        times_before_.reset();
        return;
    }
    const std::size_t before = through(std::min(point_->time, mask_->latest));
    const bool shared = mask_->hides_nothing();
    if (shared && times_before_ == before) {
        return;
    }
    times_before_ = shared ? std::optional(before) : std::nullopt;
    by_time_ = {};
    const std::size_t visible = through(mask_->latest);
    for (const Side side : {earlier, later}) {
        for (std::size_t k = 0; k < tried && by_time_[side].size() < wanted; ++k) {
            // An index before the record's start wraps round to a huge one.
            const std::size_t at = side == earlier ? before - 1 - k : before + k;
            if (const Pool pool = at < visible ? pool_at(times[at]) : Pool(); !pool.empty()) {
                by_time_[side].push_back(pool);
            }
        }
    }
    if (before == 0) {
        std::swap(by_time_[earlier], by_time_[later]);
    }
}

Pool MaskedRecord::all_sites(Side side, std::size_t first, std::size_t end) const {
    if (!pooled_) {
        pool_times();
    }
    Pool pool;
    for (std::size_t k = first; k < std::min(end, by_time_[side].size()); ++k) {
        pool.add(by_time_[side][k]);
    }
    return pool;
}

}  // namespace bnf::recipe
