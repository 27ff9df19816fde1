// Predictions that need no model, for a model's scores to be read against.
#pragma once

#include "dataset/split.hpp"

namespace bnf {

/// The name of the method that predicts by `data.offset`, which goes before the others.
inline constexpr std::string_view offset_method = "the offset alone";

struct NaiveMethod {
    std::string name;  ///< in words: "the last value"
    /// For each of the fold's test rows.
    std::vector<double> values{};
};

/// For a rolling split: the last value and, if there is a season, the value a season earlier. For
/// any other: the site's nearest value in time, its mean, and the mean of all sites at that time.
/// Each uses only what the model may see. Where it has no value, the last value or else the
/// training mean stands in. `encoding` was learned from the fold's training rows.
std::vector<NaiveMethod> naive_predictions(const Dataset& dataset, const Fold& fold,
                                           const Encoding& encoding, const Value& split);

}  // namespace bnf
