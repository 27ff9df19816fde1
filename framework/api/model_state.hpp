// What an api::Model holds, and the steps that its calls share whatever form their tables take.
#pragma once

#include "maps/outputs.hpp"
#include "query/query.hpp"
#include "store/fitted_model.hpp"

#include <bnf/columns.hpp>

namespace bnf::api {

struct Model::State {
    std::shared_ptr<Registry> registry;  // the model's host, so it must outlive it
    FittedModel fitted;
    std::string losses = "member,step,loss\n";
};

/// Resolves `data`, `model` and `seed`, for rows that are in memory.
Value settings_for_table(const Value& given, Registry& registry);

Model fit_dataset(std::shared_ptr<Registry> registry, const Value& settings,
                  const Dataset& dataset);

Model updated_with(const Model& model, PointReader& rows, bool refit, UpdateSummary* summary);

Query query_from(const PredictOptions& options, const FittedModel& fitted);

Results results_at(const FittedModel& fitted, PointReader& points, const Query& query);

/// Copies a block of answers into the rows from `first` on. It may bring further columns.
void put_answers(Results& results, std::size_t first, View<const double> answers);

/// The times, places and inputs of a prediction without points.
std::pair<maps::Request, maps::Inputs> request_without_points(const FittedModel& fitted,
                                                              const PredictOptions& options);

}  // namespace bnf::api
