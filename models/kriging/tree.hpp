// A k-d tree over space and time. Each search weighs the axes as it likes and may pass over any
// point, so one tree serves every kind of neighbour and every validation mask.
#pragma once

#include "kriging/points.hpp"

#include <bnf/function_ref.hpp>

namespace bnf::kriging {

using Index = std::uint32_t;
using Indices = std::vector<Index>;

/// The weights of the squared differences along the four axes of a Position, and in time.
using Metric = std::array<double, 5>;

class Tree {
public:
    Tree() = default;

    /// Searches are fastest near this metric.
    Tree(std::span<const Point> points, const Metric& metric);

    struct Search {
        Point centre;
        Metric metric{};
        std::size_t count = 0;
        /// No later point is wanted.
        double latest = 0;
    };

    /// Appends the nearest points that are `wanted`, nearest first; ties go to the lower index.
    /// `points` are those that the tree was built from.
    void nearest(std::span<const Point> points, const Search& search,
                 FunctionRef<bool(Index)> wanted, Indices& out) const;

private:
    struct Split {
        double at = 0;
        std::size_t axis = 0;
    };
    class Walk;

    void build(std::span<const Point> points, const Metric& metric, std::size_t node,
               std::size_t begin, std::size_t end);

    Indices order_;
    /// Node n halves its range of `order_` between nodes 2n + 1 and 2n + 2.
    std::vector<Split> splits_;
};

}  // namespace bnf::kriging
