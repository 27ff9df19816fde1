#include "maps/nearest.hpp"

#include "maps/distance.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace bnf::maps {

Nearest::Nearest(const Rows& rows, std::span<const std::uint32_t> candidates)
    : schema_(rows.schema) {
    entries_.reserve(candidates.size());
    for (const std::uint32_t row : candidates) {
        entries_.push_back({embedded(rows.space.row(row)), row});
    }
    arrange(entries_, 0);
}

std::vector<double> Nearest::embedded(std::span<const double> position) const {
    if (!schema_->geographic()) {
        return position.empty() ? std::vector{0.0} : std::vector(position.begin(), position.end());
    }
    constexpr double radius_km = 6371;
    const double latitude = radians(position[schema_->latitude]);
    const double longitude = radians(position[schema_->longitude]);
    return {radius_km * std::cos(latitude) * std::cos(longitude),
            radius_km * std::cos(latitude) * std::sin(longitude), radius_km * std::sin(latitude)};
}

void Nearest::arrange(std::span<Entry> entries, std::size_t axis) {
    if (entries.size() > 1) {
        const std::size_t middle = entries.size() / 2;
        std::ranges::nth_element(entries, entries.begin() + static_cast<std::ptrdiff_t>(middle), {},
                                 [axis](const Entry& entry) { return entry.at[axis]; });
        const std::size_t next = (axis + 1) % entries.front().at.size();
        arrange(entries.first(middle), next);
        arrange(entries.subspan(middle + 1), next);
    }
}

void Nearest::search(std::span<const Entry> entries, std::size_t axis,
                     const std::vector<double>& at, Found& best) {
    if (entries.empty()) {
        return;
    }
    const std::size_t middle = entries.size() / 2;
    const Entry& split = entries[middle];
    double squared = 0;
    for (std::size_t k = 0; k < at.size(); ++k) {
        squared += (at[k] - split.at[k]) * (at[k] - split.at[k]);
    }
    if (std::sqrt(squared) < best.distance) {
        best = {split.row, std::sqrt(squared)};
    }
    const double beyond = at[axis] - split.at[axis];
    const std::size_t next = (axis + 1) % at.size();
    const auto below = entries.first(middle);
    const auto above = entries.subspan(middle + 1);
    search(beyond < 0 ? below : above, next, at, best);
    if (std::abs(beyond) < best.distance) {
        search(beyond < 0 ? above : below, next, at, best);
    }
}

Nearest::Found Nearest::find(std::span<const double> position) const {
    Found best{entries_.front().row, std::numeric_limits<double>::infinity()};
    search(entries_, 0, embedded(position), best);
    return best;
}

}  // namespace bnf::maps
