// Neighbouring rows of a tile that have the same time.
//
// Most of the first layer's inputs depend on time alone. Their product with the weights is made
// once for each run of such rows, and so is their share of the gradient.
#pragma once

#include "field/features.hpp"
#include "field/floats.hpp"

namespace bnf::field {

/// How many leading columns runs share: 0 if too few to pay. It is even, to keep bf16 pairs whole.
std::size_t shared_columns(const Features& features);

class TimeRuns {
public:
    TimeRuns(std::size_t most_rows, std::size_t columns);

    void find(View<const float> x);

    /// The shared columns, with a row for each run.
    View<const float> inputs() const { return view(inputs_, count_, columns_); }

    /// Gives the tile's rows from `first` on the row of their run.
    void spread(View<const float> of_runs, std::size_t first, View<float> of_rows) const;

    /// Adds up the rows of each run.
    void collect(View<const float> of_rows, View<float> of_runs) const;

private:
    std::size_t columns_;
    std::size_t count_ = 0;
    std::vector<std::size_t> run_of_;
    Floats inputs_;
};

}  // namespace bnf::field
