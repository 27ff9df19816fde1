#include "common/positions.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>

namespace bnf::baselines {

Matrix distinct_positions(MatrixView space, std::vector<std::uint32_t>& index) {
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
        std::ranges::copy(space.row(r), positions.row(at).begin());
    }
    return positions;
}

double squared_distance(std::span<const double> a, std::span<const double> b) {
    double sum = 0;
    for (std::size_t i = 0; i < a.size(); ++i) {
        sum += (a[i] - b[i]) * (a[i] - b[i]);
    }
    return sum;
}

namespace {

/// Each centre is a point, drawn in proportion to its squared distance from those before.
Matrix seed_centres(const Matrix& points, std::size_t count, Random& random) {
    Matrix centres(count, points.columns());
    Vector gaps(points.rows(), std::numeric_limits<double>::infinity());
    std::size_t pick = random.below(points.rows());
    for (std::size_t c = 0; c < count; ++c) {
        std::ranges::copy(points.row(pick), centres.row(c).begin());
        for (std::size_t r = 0; r < points.rows(); ++r) {
            gaps[r] = std::min(gaps[r], squared_distance(points.row(r), centres.row(c)));
        }
        double left = random.uniform() * std::accumulate(gaps.begin(), gaps.end(), 0.0);
        for (pick = 0; pick + 1 < points.rows() && left > gaps[pick]; ++pick) {
            left -= gaps[pick];
        }
    }
    return centres;
}

/// Moves each centre to the mean of the points nearest to it, and tells whether any moved.
bool move_centres(const Matrix& points, Matrix& centres) {
    constexpr std::size_t enough_points = 20'000;
    Matrix sums(centres.rows(), centres.columns());
    Vector counts(centres.rows());
    Vector gaps(centres.rows());
    for (std::size_t r = 0; r < points.rows(); r += 1 + points.rows() / enough_points) {
        for (std::size_t c = 0; c < centres.rows(); ++c) {
            gaps[c] = squared_distance(points.row(r), centres.row(c));
        }
        const std::size_t nearest = std::ranges::min_element(gaps) - gaps.begin();
        add(sums.row(nearest), points.row(r));
        counts[nearest] += 1;
    }
    bool moved = false;
    for (std::size_t c = 0; c < centres.rows(); ++c) {
        for (std::size_t axis = 0; counts[c] > 0 && axis < centres.columns(); ++axis) {
            const double mean = sums(c, axis) / counts[c];
            moved = std::exchange(centres(c, axis), mean) != mean || moved;
        }
    }
    return moved;
}

}  // namespace

Matrix k_means(const Matrix& points, std::size_t count, Random random) {
    if (points.rows() <= count) {
        return points;
    }
    Matrix centres = seed_centres(points, count, random);
    for (int round = 0; round < 100 && move_centres(points, centres); ++round) {
    }
    return centres;
}

}  // namespace bnf::baselines
