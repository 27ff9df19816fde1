// Sets of points in space, one in each row of a matrix.
#pragma once

#include "numerics/linear_algebra.hpp"

#include <bnf/random.hpp>

namespace bnf::baselines {

using namespace algebra;

/// The distinct rows of `space`, in order of first appearance. Writes which of them each row is.
Matrix distinct_positions(View<const double> space, std::vector<std::uint32_t>& index);

/// The centres of `count` clusters, by k-means++ (Arthur and Vassilvitskii 2007) and Lloyd's
/// algorithm; or the points themselves if there are no more than that. The points must be distinct.
Matrix k_means(const Matrix& points, Index count, Random random);

}  // namespace bnf::baselines
