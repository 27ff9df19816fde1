#include "kriging/blocks/block_search.hpp"

#include <algorithm>
#include <numeric>

namespace bnf::kriging {
namespace {

Coordinates block_coordinates(const Point& point) {
    return {point.position[0], point.position[1], point.position[2], 0, point.time};
}

void sort_distinct(Indices& indices) {
    std::ranges::sort(indices);
    indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
}

constexpr auto any_block = [](Index /*block*/) { return true; };

}  // namespace

BlockSearch::BlockSearch(std::span<const Block> blocks) {
    for (Index i = 0; i < blocks.size(); ++i) {
        centres_.push_back(blocks[i].centre());
        kind_of_.push_back((blocks[i].place->is_area() ? 2 : 0) +
                           (blocks[i].period.count > 1 ? 1 : 0));
        kinds_[kind_of_.back()].blocks.push_back(i);
    }
    for (Kind& kind : kinds_) {
        std::vector<Point> points;
        std::vector<Coordinates> coordinates;
        for (const Index i : kind.blocks) {
            points.push_back(centres_[i]);
            coordinates.push_back(block_coordinates(centres_[i]));
        }
        if (!points.empty()) {
            const Spacing spacing = Network(std::move(points)).spacing();
            kind.metric.fill(1 / square(spacing.near));
            kind.metric.back() = 1 / square(spacing.step);
            kind.tree = KdTree(std::move(coordinates), kind.metric);
            choose_anchors(kind);
        }
    }
}

void BlockSearch::choose_anchors(const Kind& kind) {
    anchor_of_.resize(centres_.size());
    Indices blocks = kind.blocks;
    std::vector<Indices> cells;
    split(kind, blocks, 8, cells);
    for (const Indices& cell : cells) {
        Coordinates middle{};
        for (const Index i : cell) {
            for (std::size_t axis = 0; axis < middle.size(); ++axis) {
                middle[axis] +=
                    block_coordinates(centres_[i])[axis] / static_cast<double>(cell.size());
            }
        }
        const Index anchor =
            kind.blocks[kind.tree.nearest(middle, 1, kind.metric, any_block).at(0).index];
        for (const Index i : cell) {
            anchor_of_[i] = anchor;
        }
    }
}

Indices BlockSearch::anchors(const Block& block) const {
    Indices found;
    const std::size_t places = std::min<std::size_t>(block.place->size(), 7);
    const double times = std::min(block.period.count, 4.0);
    for (std::size_t p = 0; p < places; ++p) {
        for (double t = 0; t < times; ++t) {
            const Point part{(*block.place)[(2 * p + 1) * block.place->size() / (2 * places)],
                             block.period.at(std::floor((t + 0.5) * block.period.count / times))};
            for (const Kind& kind : kinds_) {
                if (!kind.blocks.empty()) {
                    const auto nearest =
                        kind.tree.nearest(block_coordinates(part), 1, kind.metric, any_block);
                    found.push_back(anchor_of_[kind.blocks[nearest.at(0).index]]);
                }
            }
        }
    }
    sort_distinct(found);
    return found;
}

Indices BlockSearch::around(const Indices& anchors, std::size_t count) const {
    Indices found(anchors.empty() ? centres_.size() : 0);
    std::iota(found.begin(), found.end(), 0);
    for (const Index anchor : anchors) {
        // Neighbouring anchors share most of their neighbours.
        const Kind& kind = kinds_[kind_of_[anchor]];
        const auto own = static_cast<std::size_t>(static_cast<double>(count) /
                                                  std::sqrt(static_cast<double>(anchors.size())));
        for (const Neighbour& near :
             kind.tree.nearest(block_coordinates(centres_[anchor]), std::max<std::size_t>(own, 32),
                               kind.metric, any_block)) {
            found.push_back(kind.blocks[near.index]);
        }
    }
    sort_distinct(found);
    return found;
}

Indices BlockSearch::nearest(const Point& centre, std::size_t count,
                             FunctionRef<bool(Index)> wanted) const {
    const auto present = static_cast<std::size_t>(
        std::ranges::count_if(kinds_, [](const Kind& kind) { return !kind.blocks.empty(); }));
    Indices found;
    for (const Kind& kind : kinds_) {
        if (!kind.blocks.empty()) {
            for (const Neighbour& near :
                 kind.tree.nearest(block_coordinates(centre), count / present, kind.metric,
                                   [&](Index i) { return wanted(kind.blocks[i]); })) {
                found.push_back(kind.blocks[near.index]);
            }
        }
    }
    return found;
}

void BlockSearch::split(const Kind& kind, std::span<Index> blocks, std::size_t size,
                        std::vector<Indices>& out) const {
    if (blocks.size() <= size) {
        out.emplace_back(blocks.begin(), blocks.end());
        return;
    }
    const auto along = [&](std::size_t axis) {
        return [this, axis](Index i) { return std::pair(block_coordinates(centres_[i])[axis], i); };
    };
    Metric widths{};
    for (std::size_t axis = 0; axis < widths.size(); ++axis) {
        const auto [low, high] = std::ranges::minmax(blocks, {}, along(axis));
        widths[axis] = kind.metric[axis] * square(along(axis)(high).first - along(axis)(low).first);
    }
    std::ranges::sort(blocks, {}, along(std::ranges::max_element(widths) - widths.begin()));
    split(kind, blocks.first(blocks.size() / 2), size, out);
    split(kind, blocks.subspan(blocks.size() / 2), size, out);
}

std::vector<Indices> BlockSearch::groups(std::size_t size, Random random) const {
    std::array<std::vector<Indices>, 4> by_kind;
    std::size_t most = 0;
    for (std::size_t k = 0; k < kinds_.size(); ++k) {
        if (Indices blocks = kinds_[k].blocks; !blocks.empty()) {
            split(kinds_[k], blocks, size, by_kind[k]);
            random.shuffle(by_kind[k]);
            most = std::max(most, by_kind[k].size());
        }
    }
    std::vector<Indices> all;
    for (std::size_t turn = 0; turn < most; ++turn) {
        for (std::vector<Indices>& own : by_kind) {
            if (turn < own.size()) {
                all.push_back(std::move(own[turn]));
            }
        }
    }
    return all;
}

}  // namespace bnf::kriging
