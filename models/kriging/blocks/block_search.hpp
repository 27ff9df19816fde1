// Which blocks to condition on. Points and areas, at instants and through periods, are searched
// apart, so that many small blocks never crowd out the large one that holds them.
#pragma once

#include "kriging/blocks/block.hpp"
#include "kriging/network.hpp"

namespace bnf::kriging {

/// Up to this many blocks are all conditioned on at once, which is exact.
inline constexpr std::size_t dense_blocks = 256;

class BlockSearch {
public:
    BlockSearch() = default;
    explicit BlockSearch(std::span<const Block> blocks);

    /// Every few neighbouring blocks share one of them as an anchor. These are the anchors of the
    /// blocks of each kind that are nearest to the parts of this one, ascending.
    Indices anchors(const Block& block) const;

    /// About `count` blocks around some anchors, ascending; all the blocks if there is no anchor.
    Indices around(const Indices& anchors, std::size_t count) const;

    /// Up to `count` that are `wanted`, in equal shares of each kind.
    Indices nearest(const Point& centre, std::size_t count, FunctionRef<bool(Index)> wanted) const;

    /// Compact groups of at most `size`, in random order, with the kinds taking turns.
    std::vector<Indices> groups(std::size_t size, Random random) const;

private:
    struct Kind {
        Indices blocks;
        /// Makes the typical gap between neighbours about 1 along every axis.
        Metric metric{};
        KdTree tree;
    };

    void choose_anchors(const Kind& kind);
    void split(const Kind& kind, std::span<Index> blocks, std::size_t size,
               std::vector<Indices>& out) const;

    std::vector<Point> centres_;
    std::vector<std::uint8_t> kind_of_;
    Indices anchor_of_;
    std::array<Kind, 4> kinds_;
};

}  // namespace bnf::kriging
