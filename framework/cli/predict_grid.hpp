// The half of `bnf predict` that needs no file of points: grids, horizons and regions.
#pragma once

#include "cli/command.hpp"
#include "query/query.hpp"
#include "store/fitted_model.hpp"

namespace bnf::cli {

/// `flags`, and after them those of grids, horizons and regions.
std::vector<Flag> with_grid_flags(std::vector<Flag> flags);

/// Whether the flags ask for this rather than for --at. Throws an InputError if they ask for both
/// or neither, or do not go together.
bool predicts_without_points(const Arguments& arguments);

/// Writes --out, and returns the number of predictions.
std::size_t predict_without_points(const Arguments& arguments, const FittedModel& fitted,
                                   const Query& query);

}  // namespace bnf::cli
