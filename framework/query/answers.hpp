// Running a query over a block of rows, on all threads.
#pragma once

#include "predictive/bounded.hpp"
#include "query/query.hpp"

#include <bnf/measurements.hpp>

namespace bnf {

/// One row for each row asked about, in the same order. NaN where the model has no answer.
struct Answers {
    std::vector<std::string> columns;
    std::vector<double> values;
    /// The share of the time that went on the CRPS, which is scoring and not prediction.
    double scoring_share = 0;
    /// By row, whether the target is an angle in degrees. Empty if none is.
    std::vector<bool> angular{};

    View<const double> table() const {
        return view(values, values.size() / columns.size(), columns.size());
    }
};

/// What was seen at some rows. Each is empty, or has an element for each row.
struct Observed {
    /// NaN where there is none, and the limit where it is censored.
    std::vector<double> values{};
    std::vector<Censoring> censored{};
    /// If given, the answers are about the value as it would be reported: cut off at these.
    std::vector<Interval> reportable{};
};

/// The order in which a model is asked about rows.
std::vector<std::uint32_t> order_by_time(const Rows& rows);

/// How many rows to give answer() at a time, so that memory stays bounded.
std::size_t block_rows(std::size_t columns);

/// `rows` may come in any order; `observed` is needed only for the columns that depend on it.
/// Throws an InputError if the model cannot answer.
Answers answer(const Model& model, const Rows& rows, const Query& query,
               const Observed& observed = {});

}  // namespace bnf
