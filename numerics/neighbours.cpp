#include "numerics/neighbours.hpp"

#include <nanoflann.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace bnf::numerics {
inline namespace kd_tree {  // named, because KdTree::Index holds these types

constexpr std::size_t axes = std::tuple_size_v<Coordinates>;

/// nanoflann splits the widest axis, so it is shown the points stretched to the usual metric. The
/// stretches are powers of two, which change no digit of a distance.
struct StretchedPoints {
    std::vector<Coordinates> points;

    std::size_t kdtree_get_point_count() const { return points.size(); }
    double kdtree_get_pt(std::size_t i, std::size_t axis) const { return points[i][axis]; }
    template <class Box>
    bool kdtree_get_bbox(Box& /*box*/) const {
        return false;
    }
};

/// nanoflann fixes the metric when it builds the tree, and has no place for one in a search.
thread_local Metric search_metric;

struct WeightedDistance {
    using ElementType = double;
    using DistanceType = double;

    explicit WeightedDistance(const StretchedPoints& all) : source(all) {}

    /// The centre is followed by the weights. Ties depend on the order of this sum.
    double evalMetric(const double* centre, std::uint32_t i, std::size_t /*axes*/) const {
        double sum = 0;
        for (const std::size_t axis : {4, 0, 1, 2, 3}) {
            const double difference = source.points[i][axis] - centre[axis];
            sum += centre[axes + axis] * (difference * difference);
        }
        return sum;
    }

    double accum_dist(double a, double b, std::size_t axis) const {
        return search_metric[axis] * (a - b) * (a - b);
    }

    const StretchedPoints& source;
};

struct NearestWanted {
    using DistanceType = double;

    bool addPoint(double distance, std::uint32_t index) {
        const Neighbour entry{distance, index};
        if ((full() && best.back() < entry) || !wanted(index)) {
            return true;
        }
        best.insert(std::upper_bound(best.begin(), best.end(), entry), entry);
        if (full()) {
            best.resize(count);
            reach = best.back().squared_distance * (1 + 1e-9) + 1e-300;  // so that ties are seen
        }
        return true;
    }

    double worstDist() const { return reach; }
    bool full() const { return best.size() >= count; }
    void sort() {}

    std::size_t count;
    FunctionRef<bool(std::uint32_t)> wanted;
    std::vector<Neighbour> best{};
    double reach = std::numeric_limits<double>::infinity();
};

}  // namespace kd_tree

struct KdTree::Index {
    Index(std::vector<Coordinates> stretched, const Coordinates& factors)
        : stretches(factors), source{std::move(stretched)}, tree(axes, source, {16}) {}

    Coordinates stretches;
    StretchedPoints source;
    nanoflann::KDTreeSingleIndexAdaptor<WeightedDistance, StretchedPoints, axes> tree;
};

KdTree::KdTree(std::vector<Coordinates> points, const Metric& usual) {
    Coordinates stretches{};
    for (std::size_t axis = 0; axis < axes; ++axis) {
        const double exponent = usual[axis] > 0 ? std::round(std::log2(usual[axis]) / 2) : 0;
        stretches[axis] = std::exp2(std::clamp(exponent, -200.0, 200.0));
    }
    for (Coordinates& point : points) {
        std::ranges::transform(point, stretches, point.begin(), std::multiplies());
    }
    index_ = std::make_shared<const Index>(std::move(points), stretches);
}

std::vector<Neighbour> KdTree::nearest(const Coordinates& centre, std::size_t count,
                                       const Metric& metric,
                                       FunctionRef<bool(std::uint32_t)> wanted) const {
    if (count == 0 || !index_) {
        return {};
    }
    std::array<double, 2 * axes> query{};
    for (std::size_t axis = 0; axis < axes; ++axis) {
        const double stretch = index_->stretches[axis];
        query[axis] = centre[axis] * stretch;
        query[axes + axis] = search_metric[axis] = metric[axis] / (stretch * stretch);
    }
    NearestWanted found{count, wanted};
    found.best.reserve(count + 1);
    index_->tree.findNeighbors(found, query.data(), {});
    return std::move(found.best);
}

Neighbour KdTree::nearest(const Coordinates& centre) const {
    const auto found = nearest(centre, 1, euclidean, [](std::uint32_t) { return true; });
    return found.empty() ? Neighbour{std::numeric_limits<double>::infinity(), 0} : found[0];
}

}  // namespace bnf::numerics
