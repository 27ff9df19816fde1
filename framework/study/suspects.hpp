// Finding the measurements that the others contradict.
#pragma once

#include "query/prediction_file.hpp"
#include "store/fitted_model.hpp"

namespace bnf {

/// Predicts each measurement from others, and writes the `count` with the least tail probability.
/// `whole` is the model of all the rows; this fits two to five more like it.
void write_suspects(const FittedModel& whole, Registry& registry, const Dataset& dataset,
                    std::size_t count, PredictionFile& out);

}  // namespace bnf
