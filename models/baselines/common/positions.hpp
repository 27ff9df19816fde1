// Sets of points in space, one in each row of a matrix.
#pragma once

#include "common/matrix.hpp"

#include <bnf/random.hpp>

namespace bnf::baselines {

/// The distinct rows of `space`, in order of first appearance. Writes which of them each row is.
Matrix distinct_positions(MatrixView space, std::vector<std::uint32_t>& index);

double squared_distance(std::span<const double> a, std::span<const double> b);

/// The centres of `count` clusters, by k-means++ and Lloyd's algorithm; or the points themselves
/// if there are no more than that. The points must be distinct.
Matrix k_means(const Matrix& points, std::size_t count, Random random);

}  // namespace bnf::baselines
