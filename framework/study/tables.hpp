// A study's results as text.
#pragma once

#include "study/comparison.hpp"
#include "study/text_table.hpp"

namespace bnf {

/// With several targets, this table and those of leads and comparisons end with `variable`.
///
/// variant,fold,n,rmse,mae,mis,crps,coverage,seconds,cpu_seconds,seed,group,dataset
std::string scores_csv(std::span<const RunResult> results);

/// variant,fold,cause
std::string failures_csv(std::span<const RunResult> results);

/// A row for each group and lead, pooled over its runs, with the naive forecasts' errors.
std::string leads_csv(std::span<const GroupSummary> groups);

/// A row for each group and metric, with the fields of MetricSummary.
std::string comparison_csv(std::span<const GroupSummary> groups);

/// A sentence; empty unless the group has `data.offset`.
std::string gain_over_offset(const GroupSummary& group);

/// For each variable, the means with their spread, the pooled scores and those by lead; then, if
/// any group has a reference, the changes and their tests.
std::string comparison_tables(std::span<const GroupSummary> groups, Markup markup);

}  // namespace bnf
