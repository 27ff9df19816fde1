#include "field/training_set.hpp"

#include "field/observation.hpp"

#include <algorithm>
#include <numeric>

namespace bnf::field {

void MeasurementFrame::append(const Measurements& from, std::size_t r, std::size_t first_area) {
    frame.append(from.rows, r);
    censored.push_back(from.censored.empty() ? Censoring::none : from.censored[r]);
    duration.push_back(from.duration.empty() ? 0 : from.duration[r]);
    const bool is_point = from.area.empty() || from.area[r] < 0;
    area.push_back(is_point ? -1 : from.area[r] + static_cast<std::int32_t>(first_area));
}

MeasurementsCopy::MeasurementsCopy(const Measurements& from) : schema_(*from.rows.schema) {
    for (std::size_t r = 0; r < from.size(); ++r) {
        columns_.append(from, r);
    }
    columns_.frame.schema = &schema_;
    of_areas_.reserve(from.areas.size());
    for (const Area& area : from.areas) {
        const std::size_t count = area.weights.size();
        std::vector<double>& own = of_areas_.emplace_back(area.weights.begin(), area.weights.end());
        for (std::size_t p = 0; p < count; ++p) {
            own.insert(own.end(), area.points.row(p).begin(), area.points.row(p).end());
        }
        const std::size_t axes = area.points.columns;
        columns_.areas.push_back({{own.data() + count, count, axes, axes}, {own.data(), count}});
    }
}

TrainingSet::TrainingSet(std::span<const Measurements> variables, bool discrete)
    : variables_(variables.size()), all_(variables.front()) {
    const auto exact = static_cast<std::size_t>(std::ranges::count(all_.censored, Censoring::none));
    if (variables_ > 1 || exact < all_.censored.size() || has_means(all_)) {
        merge(variables, discrete);
    }
    if (has_means(all_)) {
        place_points();
    }
}

void TrainingSet::merge(std::span<const Measurements> variables, bool discrete) {
    std::vector<std::pair<std::uint32_t, std::uint32_t>> order;
    std::vector<std::size_t> first_areas;
    for (std::uint32_t v = 0; v < variables.size(); ++v) {
        first_areas.push_back(merged_.areas.size());
        merged_.areas.insert(merged_.areas.end(), variables[v].areas.begin(),
                             variables[v].areas.end());
        for (std::uint32_t r = 0; r < variables[v].size(); ++r) {
            order.emplace_back(v, r);
        }
    }
    std::ranges::stable_sort(order, {}, [&](const auto& row) {
        const Rows& rows = variables[row.first].rows;
        return std::pair(rows.time[row.second], rows.site[row.second]);
    });
    for (const auto& [v, r] : order) {
        merged_.append(variables[v], r, first_areas[v]);
        double& target = merged_.frame.target.back();
        target = nearest_allowed(target, merged_.censored.back(), discrete);
        variable_.push_back(v);
    }
    merged_.frame.schema = variables.front().rows.schema;
    all_ = merged_.view();
}

void TrainingSet::place_points() {
    constexpr std::size_t points_in_all = 2'000'000;
    const std::size_t most = std::clamp<std::size_t>(points_in_all / size(), points_per_step, 512);
    Quadrature quadrature(rows().schema);
    for (std::size_t r = 0; r < size(); ++r) {
        quadrature.add(all_, r, most);
    }
    const Frame& unsorted = quadrature.points;
    std::vector<std::uint32_t> order(unsorted.time.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(
        order, {}, [&](std::uint32_t p) { return std::pair(unsorted.time[p], unsorted.site[p]); });
    points_ = select(unsorted.rows(), order);
    places_.resize(order.size());
    for (std::uint32_t place = 0; place < order.size(); ++place) {
        places_[order[place]] = place;
    }
    starts_ = std::move(quadrature.starts);
    weights_ = std::move(quadrature.weights);
}

bool TrainingSet::mostly_means() const {
    std::size_t means = 0;
    for (std::size_t r = 0; r < size() && !starts_.empty(); ++r) {
        means += is_mean(all_, r) ? 1 : 0;
    }
    return 10 * means >= 9 * size();
}

double TrainingSet::points_per_row() const {
    std::size_t total = starts_.empty() ? size() : 0;
    for (std::size_t r = 0; r + 1 < starts_.size(); ++r) {
        total += std::min<std::size_t>(starts_[r + 1] - starts_[r], points_per_step);
    }
    return static_cast<double>(total) / static_cast<double>(size());
}

void TrainingSet::sample(std::size_t r, Random& random, std::vector<std::uint32_t>& points,
                         std::vector<double>& weights) const {
    if (starts_.empty()) {
        points.push_back(static_cast<std::uint32_t>(r));
        weights.push_back(1);
        return;
    }
    const std::size_t first = starts_[r];
    const std::size_t count = starts_[r + 1] - first;
    if (count <= points_per_step) {
        for (std::size_t p = first; p < first + count; ++p) {
            points.push_back(places_[p]);
            weights.push_back(weights_[p]);
        }
        return;
    }
    ShareFinder finder({weights_.data() + first, count});
    for (std::size_t share = 0; share < points_per_step; ++share) {
        const double level = (static_cast<double>(share) + random.uniform()) / points_per_step;
        points.push_back(places_[first + finder.at(level)]);
        weights.push_back(1.0 / points_per_step);
    }
}

}  // namespace bnf::field
