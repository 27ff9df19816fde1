// The rolling split: forecasts from many origins, each of which sees only the rows up to it.
#pragma once

#include "dataset/split.hpp"

namespace bnf {

std::vector<Option> rolling_options();

/// A fold for each fit, from resolved settings.
std::vector<Fold> rolling_folds(const Dataset& dataset, const Value& split);

}  // namespace bnf
