#include "kriging/tree.hpp"

#include "kriging/dense.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace bnf::kriging {
namespace {

constexpr std::size_t leaf_size = 16;
constexpr std::size_t time_axis = 4;

double along(const Point& point, std::size_t axis) {
    return axis == time_axis ? point.time : point.position[axis];
}

}  // namespace

Tree::Tree(std::span<const Point> points, const Metric& metric) : order_(points.size()) {
    std::iota(order_.begin(), order_.end(), 0);
    build(points, metric, 0, 0, order_.size());
}

void Tree::build(std::span<const Point> points, const Metric& metric, std::size_t node,
                 std::size_t begin, std::size_t end) {
    if (end - begin <= leaf_size) {
        return;
    }
    Split split;
    double widest = -1;
    const std::size_t stride = (end - begin) / 32 | 1;
    for (std::size_t axis = 0; axis < metric.size(); ++axis) {
        double low = along(points[order_[begin]], axis);
        double high = low;
        for (std::size_t i = begin; i < end; i += stride) {
            low = std::min(low, along(points[order_[i]], axis));
            high = std::max(high, along(points[order_[i]], axis));
        }
        if (const double width = metric[axis] * square(high - low); width > widest) {
            widest = width;
            split.axis = axis;
        }
    }
    const std::size_t middle = (begin + end) / 2;
    std::nth_element(order_.data() + begin, order_.data() + middle, order_.data() + end,
                     [&](Index a, Index b) {
                         return along(points[a], split.axis) < along(points[b], split.axis);
                     });
    split.at = along(points[order_[middle]], split.axis);
    splits_.resize(std::max(splits_.size(), node + 1));
    splits_[node] = split;
    build(points, metric, 2 * node + 1, begin, middle);
    build(points, metric, 2 * node + 2, middle, end);
}

class Tree::Walk {
public:
    Walk(const Tree& tree, std::span<const Point> points, const Search& search,
         FunctionRef<bool(Index)> wanted)
        : tree_(tree), points_(points), search_(search), wanted_(wanted) {
        best.reserve(search.count + 1);
    }

    /// `least` is the squared distance to the node's box, and the sum of `offsets_`.
    void visit(std::size_t node, std::size_t begin, std::size_t end, double least) {
        if (end - begin <= leaf_size) {
            for (std::size_t i = begin; i < end; ++i) {
                consider(tree_.order_[i]);
            }
            return;
        }
        const auto [at, axis] = tree_.splits_[node];
        const std::size_t middle = (begin + end) / 2;
        const auto descend = [&, at = at, axis = axis](bool upper, double distance) {
            if (!upper) {
                visit(2 * node + 1, begin, middle, distance);
            } else if (axis != time_axis || at <= search_.latest) {
                visit(2 * node + 2, middle, end, distance);
            }
        };
        const double beyond = along(search_.centre, axis) - at;
        descend(beyond > 0, least);
        const double before = offsets_[axis];
        offsets_[axis] = search_.metric[axis] * square(beyond);
        if (const double far = least - before + offsets_[axis]; far * (1 - 1e-12) <= worst_) {
            descend(beyond <= 0, far);
        }
        offsets_[axis] = before;
    }

    std::vector<std::pair<double, Index>> best;

private:
    void consider(Index index) {
        const Point& point = points_[index];
        double distance = search_.metric[time_axis] * square(point.time - search_.centre.time);
        for (std::size_t axis = 0; axis < time_axis; ++axis) {
            distance +=
                search_.metric[axis] * square(point.position[axis] - search_.centre.position[axis]);
        }
        if (distance > worst_ || point.time > search_.latest || !wanted_(index)) {
            return;
        }
        const std::pair entry(distance, index);
        best.insert(std::upper_bound(best.begin(), best.end(), entry), entry);
        if (best.size() >= search_.count) {
            best.resize(search_.count);
            worst_ = best.back().first;
        }
    }

    const Tree& tree_;
    std::span<const Point> points_;
    const Search& search_;
    FunctionRef<bool(Index)> wanted_;
    Metric offsets_{};
    double worst_ = std::numeric_limits<double>::infinity();
};

void Tree::nearest(std::span<const Point> points, const Search& search,
                   FunctionRef<bool(Index)> wanted, Indices& out) const {
    if (search.count == 0) {
        return;
    }
    Walk walk(*this, points, search, wanted);
    walk.visit(0, 0, order_.size(), 0);
    for (const auto& entry : walk.best) {
        out.push_back(entry.second);
    }
}

}  // namespace bnf::kriging
