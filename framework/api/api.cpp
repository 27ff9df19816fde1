#include <bnf/api.hpp>

#include "api/model_state.hpp"
#include "api/support.hpp"
#include "dataset/loading.hpp"
#include "dataset/reshape.hpp"
#include "dataset/split.hpp"
#include "experiment/sections.hpp"
#include "study/fitting.hpp"
#include "study/update.hpp"
#include "support/listener.hpp"
#include "support/options.hpp"
#include "support/suggest.hpp"
#include "support/yaml.hpp"
#include "table/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bnf::api {

Value settings_for_table(const Value& written, Registry& registry) {
    const std::vector<Option> keys{{.name = "data",
                                    .type = Type::any,
                                    .help = "which columns hold time, space and the target"},
                                   {.name = "model", .type = Type::any, .fallback = "null"},
                                   {.name = "seed", .type = Type::any, .fallback = "0"}};
    Value given = resolve_options(keys, written, "the settings");
    if (const Value* path = given["data"].find("path"); path != nullptr && !path->is_null()) {
        path->refuse("the data are in the table, so leave out data.path");
    }
    Value settings = blank_settings("settings");
    for (const std::string& key : given.keys()) {
        settings.set(key, given[key]);
    }
    return resolve_settings(settings, registry);
}

namespace {

/// The rows that the model's `data.where` keeps.
std::vector<std::vector<std::string>> rows_where(const Table& given, const Value& data) {
    table::Settings settings(data);
    const table::Table kept = table::Reshaper(settings).filtered(
        table::table_of(given.header(), given.rows(), "the new rows"), false);
    std::vector<std::vector<std::string>> rows;
    rows.reserve(kept.size());
    for (const std::uint32_t line : kept.lines) {
        rows.push_back(given.rows()[line - 1]);
    }
    return rows;
}

}  // namespace

Model fit_dataset(std::shared_ptr<Registry> registry, const Value& settings,
                  const Dataset& dataset) {
    Progress progress("fitting");
    LocalFitting fitting(settings["seed"].count(),
                         current_listener() != nullptr ? &progress : nullptr);
    FittedModel fitted = fitting.fit(*registry, settings, dataset, rows_with_target(dataset));
    return Model({std::move(registry), std::move(fitted), fitting.losses()});
}

Model updated_with(const Model& model, PointReader& rows, bool refit, UpdateSummary* summary) {
    // The model must stay as it is, so the update goes to a copy.
    const std::shared_ptr<Registry>& registry = model.state().registry;
    FittedModel fitted = deserialise(*registry, serialise(model.state().fitted));
    const UpdateOutcome outcome = update_model(fitted, *registry, rows, {.refit = refit});
    if (summary != nullptr) {
        *summary = summary_of(outcome, refit);
    }
    return Model({registry, std::move(fitted)});
}

Table& Table::add_numbers(const std::string& name, const std::vector<double>& values) {
    std::vector<std::string> cells(values.size());
    std::transform(values.begin(), values.end(), cells.begin(),
                   [](double value) { return std::isnan(value) ? "" : fmt::format("{}", value); });
    return add_text(name, cells);
}

Table& Table::add_text(const std::string& name, const std::vector<std::string>& values) {
    if (std::find(header_.begin(), header_.end(), name) != header_.end()) {
        throw InputError(fmt::format("the table already has a column '{}'", name));
    }
    if (!header_.empty() && values.size() != rows_.size()) {
        throw InputError(fmt::format("the column '{}' has {} values, but the table has {} rows",
                                     name, values.size(), rows_.size()));
    }
    header_.push_back(name);
    rows_.resize(values.size());
    for (std::size_t r = 0; r < values.size(); ++r) {
        rows_[r].push_back(values[r]);
    }
    return *this;
}

Model::Model(State&& state) : state_(std::make_shared<State>(std::move(state))) {}

Model Model::fit(const Table& table, std::string_view settings, const PluginPath& plugins) {
    std::unique_ptr<Registry> registry = registry_with(plugins);
    const Value resolved = settings_for_table(parse_yaml(settings, "settings"), *registry);
    const Value& target = resolved["data"]["target"];
    for (const Value& name : target.is_list() ? target.items() : std::vector{target}) {
        if (!table::find_column(table.header(), name.text(), "the table")) {
            name.refuse(fmt::format("the table has no column '{}'; {}", name.text(),
                                    suggest(name.text(), table.header())));
        }
    }
    const Dataset dataset =
        Dataset::from_cells(resolved["data"], table.header(), table.rows(), "the table");
    return fit_dataset(std::move(registry), resolved, dataset);
}

Model Model::load(const std::filesystem::path& file, const PluginPath& plugins) {
    std::unique_ptr<Registry> registry = registry_with(plugins);
    FittedModel fitted = load_model(*registry, file);
    return Model({std::move(registry), std::move(fitted)});
}

Predictions Model::predict(const Table& points, const Request& request) const {
    const FittedModel& fitted = state_->fitted;
    const Query query{.quantiles = request.quantiles,
                      .thresholds = request.thresholds,
                      .log_density = request.log_density,
                      .latent = request.latent,
                      .variance_split = request.variance_split,
                      .draws = request.draws,
                      .seed = request.seed,
                      .quantiles_required = request.quantiles != Request().quantiles};
    query.check();
    PointReader reader(points.header(), points.rows(), "the points", fitted.settings["data"],
                       fitted.encoding);
    const Results results = results_at(fitted, reader, query);
    Predictions predictions;
    for (std::size_t c = 0; c < results.names.size(); ++c) {
        const std::span column = std::span(results.values).subspan(c * results.rows, results.rows);
        predictions[results.names[c]].assign(column.begin(), column.end());
    }
    return predictions;
}

Model Model::update(const Table& rows, bool refit, UpdateSummary* summary) const {
    const FittedModel& fitted = state_->fitted;
    PointReader reader(rows.header(), rows_where(rows, fitted.settings["data"]), "the new rows",
                       fitted.settings["data"], fitted.encoding);
    return updated_with(*this, reader, refit, summary);
}

void Model::save(const std::filesystem::path& file) const {
    save_model(state_->fitted, file);
}

std::string Model::settings() const {
    return to_yaml(state_->fitted.settings);
}

}  // namespace bnf::api
