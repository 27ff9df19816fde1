#include "kriging/blocks/block.hpp"

#include <algorithm>
#include <cmath>

namespace bnf::kriging {

Period Period::of(double time, double duration, bool regular) {
    if (regular) {
        return {time, 1, std::max(std::ceil(duration - 1e-6), 1.0)};
    }
    constexpr double midpoints = 24;
    return duration > 0 ? Period{time + duration / midpoints / 2, duration / midpoints, midpoints}
                        : Period{time, 1e-3, 1};
}

bool has_blocks(const Measurements& rows) {
    return std::ranges::any_of(rows.area, [](std::int32_t area) { return area >= 0; }) ||
           std::ranges::any_of(rows.duration, [&](double duration) {
               return Period::of(0, duration, rows.rows.schema->regular).count > 1;
           });
}

const Place* Places::add(Vector nodes) {
    if (record_ != nullptr) {
        if (const auto found = record_->known_.find(nodes); found != record_->known_.end()) {
            return &found->second;
        }
    }
    const auto [entry, is_new] = known_.try_emplace(nodes);
    Place& place = entry->second;
    if (is_new) {
        place.nodes = std::move(nodes);
        for (std::size_t k = 0; k < place.size(); ++k) {
            for (std::size_t axis = 0; axis < 3; ++axis) {
                place.centre[axis] += place.nodes[4 * k + 3] * place.nodes[4 * k + axis];
            }
        }
        place.recorded = record_ == nullptr;
        place.number = static_cast<Index>(size() + (place.recorded ? 0 : record_->size()));
        by_number_.push_back(&place);
    }
    return &place;
}

std::vector<Block> Places::blocks_of(const Measurements& rows, const Embedding& embedding) {
    Reader::require(embedding.axes() == rows.rows.space.columns);
    // Both axes keep their units, as the shape of a polygon does.
    const auto append = [&](std::span<const double> space, double weight, Vector& nodes) {
        const Position at = embedding.place(space);
        nodes.insert(nodes.end(), {at[0], at[1] / embedding.stretch(1), at[2], weight});
    };
    std::vector<const Place*> areas(rows.areas.size());
    std::vector<Block> blocks;
    for (std::size_t r = 0; r < rows.size(); ++r) {
        const std::int32_t area = rows.area.empty() ? -1 : rows.area[r];
        const Place* place = area < 0 ? nullptr : areas[area];
        if (place == nullptr) {
            Vector nodes;
            if (area < 0) {
                append(rows.rows.space.row(r), 1, nodes);
            }
            for (std::size_t k = 0; area >= 0 && k < rows.areas[area].weights.size(); ++k) {
                append(rows.areas[area].points.row(k), rows.areas[area].weights[k], nodes);
            }
            place = add(std::move(nodes));
        }
        if (area >= 0) {
            areas[area] = place;
        }
        blocks.push_back(
            {place, Period::of(rows.rows.time[r], rows.duration.empty() ? 0 : rows.duration[r],
                               rows.rows.schema->regular)});
    }
    return blocks;
}

}  // namespace bnf::kriging
