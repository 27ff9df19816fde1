// Filling the gaps of a table.
#pragma once

#include "query/prediction_file.hpp"
#include "query/query.hpp"
#include "store/fitted_model.hpp"
#include "study/complete_table.hpp"

namespace bnf {

class FilledTable {
public:
    /// Predicts every gap. `query` gives the quantiles and the joint draws.
    FilledTable(const CompleteTable& table, const Dataset& dataset, const FittedModel& fitted,
                Query query);

    std::size_t gaps() const { return gaps_; }

    /// `filled`, `sd`, the quantiles and the draws; and `conditional_mean` if any value is
    /// censored.
    std::vector<std::string> columns() const;
    /// A row of those for each slot of the table.
    View<const double> values() const {
        return view(values_, predicted_.size(), values_.size() / predicted_.size());
    }
    /// The value of a slot that is a gap.
    double predicted(std::size_t slot) const { return predicted_[slot]; }

    /// The input's columns with the target filled, and then columns().
    void write_long(PredictionFile& out) const;

    /// For a table that was wide, its own columns alone. A gap holds its prediction, or its value
    /// in one of the draws, which count from 1.
    void write_wide(PredictionFile& out, std::size_t draw = 0) const;

private:
    void add_conditional_means(const Dataset& dataset, const FittedModel& fitted);
    /// Appends the target's cell of a slot.
    void append_target(std::string& line, std::size_t slot, std::size_t draw) const;

    const CompleteTable& table_;
    const table::Content& content_;
    Query query_;
    std::size_t gaps_ = 0;
    std::vector<double> predicted_, values_;
};

}  // namespace bnf
