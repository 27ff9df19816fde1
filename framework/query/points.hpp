// Predictions at the rows of a table.
#pragma once

#include "dataset/variables.hpp"
#include "query/answers.hpp"
#include "query/prediction_file.hpp"
#include "scores/scores.hpp"
#include "store/fitted_model.hpp"

namespace bnf {

/// For each row, the range that its instrument reports: up to its own limit if it is censored, and
/// otherwise up to the farthest limits of its variable. Empty if the data have no limits.
std::vector<Interval> reportable_intervals(const Dataset& dataset,
                                           std::span<const std::uint32_t> rows);

/// Answers a query at some rows of a data set, in the order given. A query for the CRPS is for
/// scoring, so all its answers are cut off at those intervals.
Answers answer(const FittedModel& fitted, const Dataset& dataset,
               std::span<const std::uint32_t> rows, const Query& query);

/// From the answers to `Query{.crps = true}` at those rows.
std::vector<ScoredRow> scored_rows(const Answers& answers, const Dataset& dataset,
                                   std::span<const std::uint32_t> rows);

/// With one target, the name is empty.
std::vector<std::pair<std::string, Scores>> scores_by_variable(std::span<const ScoredRow> scored,
                                                               const Dataset& dataset,
                                                               std::span<const std::uint32_t> rows);

/// The columns that write_predictions() starts with.
std::vector<std::string> echoed_header(const Dataset& dataset);

/// Writes those rows' own cells, each followed by what `more` adds, and by its answers.
void write_predictions(
    PredictionFile& out, const Dataset& dataset, std::span<const std::uint32_t> rows,
    View<const double> answers, PredictionFile::Echo more = [](std::string&, std::size_t) {});

/// Throws an InputError for a key of `data:` that could change nothing in how a file is read for
/// this model.
void check_overrides(const FittedModel& fitted, const Value& overrides);

/// `overrides` holds keys of `data:` that describe this file. One without effect is refused.
PointReader open_points(const FittedModel& fitted, const std::filesystem::path& points,
                        const Value& overrides);

/// Hands over each block of answers, with the number of its first row. From the first block with a
/// point beyond the model's extent, they have the column that marks such points.
void answer_points(const FittedModel& fitted, PointReader& reader, Query query,
                   FunctionRef<void(std::size_t, const Answers&)> take);

/// Streams a file of points through a model, and returns the number of rows. If any lies beyond
/// the model's extent, it warns, and adds the column that marks them.
std::size_t predict_points(const FittedModel& fitted, const std::filesystem::path& points,
                           const Value& overrides, Query query, const std::filesystem::path& file);

}  // namespace bnf
