// Running a query over a block of rows, on all threads.
#pragma once

#include "query/query.hpp"

#include <bnf/model.hpp>

namespace bnf {

/// One row for each row asked about, in the same order. NaN where the model has no answer.
struct Answers {
    std::vector<std::string> columns;
    std::vector<double> values;
    /// The share of the time that went on the CRPS, which is scoring and not prediction.
    double scoring_share = 0;
    /// Whether the target is an angle in degrees.
    bool angular = false;

    View<const double> table() const {
        return view(values, values.size() / columns.size(), columns.size());
    }
};

/// The order in which a model is asked about rows.
std::vector<std::uint32_t> order_by_time(const Rows& rows);

/// How many rows to give answer() at a time, so that memory stays bounded.
std::size_t block_rows(std::size_t columns);

/// `rows` may come in any order; `observed` is needed only for the log density and the CRPS, and
/// holds NaN where there is no value. Throws an InputError if the model cannot answer.
Answers answer(const Model& model, const Rows& rows, const Query& query,
               std::span<const double> observed = {});

}  // namespace bnf
