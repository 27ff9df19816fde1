#include "maps/distance.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace bnf::maps {
namespace {

using Direction = std::array<double, 3>;

Direction direction_of(double latitude, double longitude) {
    const double reduced = std::atan((1 - flattening) * std::tan(radians(latitude)));
    return {std::cos(reduced) * std::cos(radians(longitude)),
            std::cos(reduced) * std::sin(radians(longitude)), std::sin(reduced)};
}

/// Lambert's formula: the great circle between reduced latitudes, corrected to first order in the
/// flattening. It is good to metres, except between nearly opposite points.
double lambert_km(const Direction& a, const Direction& b) {
    const auto half_squared = [](double x) { return x * x / 4; };
    const double sin2 = half_squared(a[0] - b[0]) + half_squared(a[1] - b[1]) +
                        half_squared(a[2] - b[2]);  // of half the angle between them
    if (sin2 == 0) {
        return 0;
    }
    const double cos2 = std::max(1 - sin2, 1e-12);
    const double angle = 2 * std::asin(std::sqrt(std::min(sin2, 1.0)));
    const double sine = 2 * std::sqrt(sin2 * cos2);
    const double x = (angle - sine) * half_squared(a[2] + b[2]) / cos2;
    const double y = (angle + sine) * half_squared(a[2] - b[2]) / sin2;
    return equatorial_km * (angle - flattening / 2 * (x + y));
}

}  // namespace

Places::Places(const Rows& rows) : axes_(rows.space.columns), of_row_(rows.size()) {
    const auto before = [&](std::size_t a, std::size_t b) {
        return std::ranges::lexicographical_compare(rows.space.row(a), rows.space.row(b));
    };
    std::map<std::size_t, std::uint32_t, decltype(before)> seen(before);
    for (std::size_t row = 0; row < rows.size(); ++row) {
        of_row_[row] = seen.try_emplace(row, seen.size()).first->second;
    }
    std::vector<std::uint32_t> rank(seen.size());
    for (const auto& [row, number] : seen) {
        rank[number] = static_cast<std::uint32_t>(first_row_.size());
        first_row_.push_back(row);
        const auto at = rows.space.row(row);
        positions_.insert(positions_.end(), at.begin(), at.end());
        if (rows.schema->geographic()) {
            directions_.push_back(
                direction_of(at[rows.schema->latitude], at[rows.schema->longitude]));
        }
    }
    for (std::uint32_t& place : of_row_) {
        place = rank[place];
    }
}

double Places::distance(std::size_t a, std::size_t b) const {
    if (!directions_.empty()) {
        return lambert_km(directions_[a], directions_[b]);
    }
    double squared = 0;
    for (std::size_t axis = 0; axis < axes_; ++axis) {
        const double difference = position(a)[axis] - position(b)[axis];
        squared += difference * difference;
    }
    return std::sqrt(squared);
}

}  // namespace bnf::maps
