// Nearest neighbours, by nanoflann's k-d tree. Each search weighs the axes as it likes and may pass
// over any point, so one tree serves every kind of neighbour and every validation mask.
#pragma once

#include <bnf/function_ref.hpp>

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

namespace bnf::numerics {

/// Enough for four axes of space, and time. Unused ones are zero.
using Coordinates = std::array<double, 5>;

/// The weights of the squared differences along each axis.
using Metric = std::array<double, 5>;

inline constexpr Metric euclidean{1, 1, 1, 1, 1};

struct Neighbour {
    double squared_distance = 0;
    std::uint32_t index = 0;

    auto operator<=>(const Neighbour&) const = default;
};

class KdTree {
public:
    KdTree() = default;

    /// Searches are fastest near this metric.
    explicit KdTree(std::vector<Coordinates> points, const Metric& usual = euclidean);

    /// Up to `count` points that are `wanted`, nearest first; ties go to the lower index.
    std::vector<Neighbour> nearest(const Coordinates& centre, std::size_t count,
                                   const Metric& metric,
                                   FunctionRef<bool(std::uint32_t)> wanted) const;

    /// The nearest in a straight line. The tree must hold a point.
    Neighbour nearest(const Coordinates& centre) const;

private:
    struct Index;

    std::shared_ptr<const Index> index_;
};

}  // namespace bnf::numerics
