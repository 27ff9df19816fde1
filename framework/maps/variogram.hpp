// The space-time semivariogram, by Matheron's estimator:
//
//     gamma(h, lag) = mean of (y_i - y_j)^2 / 2 over pairs of rows h apart and lag steps apart.
#pragma once

#include "polygons/geometry.hpp"

#include <bnf/model.hpp>

namespace bnf::maps {

struct VariogramBins {
    double max_distance = 0;
    /// Bin k, from 1, holds distances above (k - 1) and up to k times max_distance / bins.
    std::size_t bins = 0;
    std::size_t lags = 0;
};

/// From resolved `variogram:` settings. Rows that all lie at one place get no bins.
VariogramBins variogram_bins(const Value& settings, const Rows& rows);

struct VariogramCell {
    std::size_t lag = 0;
    /// The mean over the pairs, or the middle of the bin if it has none.
    double distance = 0;
    std::uint64_t pairs = 0;
    /// NaN without pairs.
    double gamma = 0;
};

/// For each lag from 0, the cell of distance zero and then the bins.
using Variogram = std::vector<VariogramCell>;

/// The rows have targets and are sorted by time. Differences in time are rounded to whole steps.
Variogram empirical_variogram(const Rows& rows, const VariogramBins& bins);

/// The variogram of the model's joint draws of new observations, averaged over `draws`. In each,
/// every place of `rows` moves to a random new location and keeps its times and inputs, so that the
/// result weighs the seasons and years as the empirical one does. Locations lie in the outline,
/// or in the places' bounding box if it has no polygons.
Variogram inferred_variogram(const Model& model, const Rows& rows, const VariogramBins& bins,
                             const Region& outline, std::size_t draws, std::uint64_t seed);

/// What a variogram may cost.
struct VariogramBudget {
    double rows = 0;
    double pairs = 0;
};

/// The rows, or if they are over budget a random sample of their places and evenly spread
/// stretches of their time.
Frame within_budget(const Rows& rows, std::size_t lags, VariogramBudget budget, std::uint64_t seed);

/// With the columns lag, distance, pairs and gamma.
std::string to_csv(const Variogram& variogram);

}  // namespace bnf::maps
