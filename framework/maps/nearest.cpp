#include "maps/nearest.hpp"

#include "maps/distance.hpp"

#include <algorithm>
#include <cmath>

namespace bnf::maps {
namespace {

/// The tree has five axes, so any further planar ones do not count.
numerics::Coordinates embedded(std::span<const double> position, const Schema& schema) {
    if (!schema.geographic()) {
        numerics::Coordinates at{};
        std::copy_n(position.begin(), std::min(position.size(), at.size()), at.begin());
        return at;
    }
    constexpr double radius_km = 6371;
    const double latitude = radians(position[schema.latitude]);
    const double longitude = radians(position[schema.longitude]);
    return {radius_km * std::cos(latitude) * std::cos(longitude),
            radius_km * std::cos(latitude) * std::sin(longitude), radius_km * std::sin(latitude)};
}

}  // namespace

Nearest::Nearest(const Rows& rows, std::span<const std::uint32_t> candidates)
    : schema_(rows.schema), rows_(candidates.begin(), candidates.end()) {
    std::vector<numerics::Coordinates> points;
    points.reserve(rows_.size());
    for (const std::uint32_t row : rows_) {
        points.push_back(embedded(rows.space.row(row), *schema_));
    }
    tree_ = numerics::KdTree(std::move(points));
}

Nearest::Found Nearest::find(std::span<const double> position) const {
    const numerics::Neighbour found = tree_.nearest(embedded(position, *schema_));
    return {rows_[found.index], std::sqrt(found.squared_distance)};
}

}  // namespace bnf::maps
