#include "common/positions.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <utility>

namespace bnf::baselines {

Matrix distinct_positions(View<const double> space, std::vector<std::uint32_t>& index) {
    const auto before = [&](std::size_t a, std::size_t b) {
        return std::ranges::lexicographical_compare(space.row(a), space.row(b));
    };
    std::map<std::size_t, std::uint32_t, decltype(before)> seen(before);
    index.resize(space.rows);
    for (std::size_t r = 0; r < space.rows; ++r) {
        index[r] = seen.try_emplace(r, static_cast<std::uint32_t>(seen.size())).first->second;
    }
    Matrix positions(seen.size(), space.columns);
    for (const auto& [r, at] : seen) {
        positions.row(at) = as_vector(space.row(r));
    }
    return positions;
}

namespace {

Vector squared_distances(const Matrix& points, const Matrix& others, Index other) {
    return (points.rowwise() - others.row(other)).rowwise().squaredNorm();
}

/// Each centre is a point, drawn in proportion to its squared distance from those before.
Matrix seed_centres(const Matrix& points, Index count, Random& random) {
    Matrix centres(count, points.cols());
    Vector gaps = Vector::Constant(points.rows(), std::numeric_limits<double>::infinity());
    auto pick = static_cast<Index>(random.below(points.rows()));
    for (Index c = 0; c < count; ++c) {
        centres.row(c) = points.row(pick);
        gaps = gaps.cwiseMin(squared_distances(points, centres, c));
        double left = random.uniform() * gaps.sum();
        for (pick = 0; pick + 1 < points.rows() && left > gaps[pick]; ++pick) {
            left -= gaps[pick];
        }
    }
    return centres;
}

/// Each centre, moved to the mean of the points nearest to it. The centres are scanned, because
/// they are few and may have more axes than numerics::KdTree takes.
Matrix moved_centres(const Matrix& points, const Matrix& centres) {
    constexpr Index enough_points = 20'000;
    Matrix sums = Matrix::Zero(centres.rows(), centres.cols());
    Vector counts = Vector::Zero(centres.rows());
    for (Index r = 0; r < points.rows(); r += 1 + points.rows() / enough_points) {
        Index nearest = 0;
        squared_distances(centres, points, r).minCoeff(&nearest);
        sums.row(nearest) += points.row(r);
        counts[nearest] += 1;
    }
    Matrix moved = centres;
    for (Index c = 0; c < centres.rows(); ++c) {
        if (counts[c] > 0) {
            moved.row(c) = sums.row(c) / counts[c];
        }
    }
    return moved;
}

}  // namespace

Matrix k_means(const Matrix& points, Index count, Random random) {
    if (points.rows() <= count) {
        return points;
    }
    Matrix centres = seed_centres(points, count, random);
    for (int round = 0; round < 100; ++round) {
        const Matrix before = std::exchange(centres, moved_centres(points, centres));
        if (centres == before) {
            break;
        }
    }
    return centres;
}

}  // namespace bnf::baselines
