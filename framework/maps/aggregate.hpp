// Means and totals over regions and periods. Each is computed within every joint draw, and only
// then summarised: quantiles cannot be added.
#pragma once

#include "maps/inputs.hpp"
#include "maps/points.hpp"
#include "query/query.hpp"

#include <bnf/model.hpp>

namespace bnf::maps {

/// A weighted sum of the values at some points.
struct Aggregate {
    Points points;
    /// One for each location. It applies at every time.
    std::vector<double> weights;
};

/// The total over a region, at no times yet: the weights are the areas of its exact pieces of a
/// grid. Without a resolution, about 200 cells cover it.
Aggregate total_over(const Region& region, std::optional<double> resolution, bool geographic);

/// Throws an InputError unless the model has joint draws, and they can answer the query.
void check_aggregation(const Model& model, const Query& query);

/// Aggregates x query.columns(), each row from `samples` draws. The aggregates of one call share
/// their draws.
std::vector<double> summarise_aggregates(const Model& model, const Encoding& encoding,
                                         Inputs& inputs, std::span<const Aggregate> aggregates,
                                         const Query& query, std::size_t samples);

}  // namespace bnf::maps
