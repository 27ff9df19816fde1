// Predictions at the rows of a table.
#pragma once

#include "query/answers.hpp"
#include "query/prediction_file.hpp"
#include "store/fitted_model.hpp"

namespace bnf {

/// Answers a query at some rows of a data set, in the order given.
Answers answer(const FittedModel& fitted, const Dataset& dataset,
               std::span<const std::uint32_t> rows, const Query& query);

/// Writes those rows' own cells, each followed by its answers.
void write_predictions(PredictionFile& out, const Dataset& dataset,
                       std::span<const std::uint32_t> rows, View<const double> answers);

/// Streams a file of points through a model, header and all, and returns the number of rows.
/// `overrides` holds keys of `data:` that describe this file. The caller commits `out`.
std::size_t predict_points(const FittedModel& fitted, const std::filesystem::path& points,
                           const Value& overrides, const Query& query, PredictionFile& out);

}  // namespace bnf
