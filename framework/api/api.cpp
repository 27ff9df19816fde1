#include <bnf/api.hpp>

#include "api/support.hpp"
#include "dataset/loading.hpp"
#include "dataset/reshape.hpp"
#include "dataset/split.hpp"
#include "experiment/sections.hpp"
#include "query/extrapolation.hpp"
#include "query/points.hpp"
#include "store/record.hpp"
#include "study/fitting.hpp"
#include "study/update.hpp"
#include "support/options.hpp"
#include "support/suggest.hpp"
#include "support/yaml.hpp"
#include "table/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bnf::api {
namespace {

Value resolved_settings(std::string_view yaml, Registry& registry) {
    const std::vector<Option> keys{{.name = "data",
                                    .type = Type::any,
                                    .help = "which columns hold time, space and the target"},
                                   {.name = "model", .type = Type::any, .fallback = "null"},
                                   {.name = "seed", .type = Type::any, .fallback = "0"}};
    Value given = resolve_options(keys, parse_yaml(yaml, "settings"), "the settings");
    if (const Value* path = given["data"].find("path"); path != nullptr && !path->is_null()) {
        path->refuse("the data are in the table, so leave out data.path");
    }
    Value settings = blank_settings("settings");
    for (const std::string& key : given.keys()) {
        settings.set(key, given[key]);
    }
    return resolve_settings(settings, registry);
}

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

void append_answers(Predictions& predictions, const Answers& answers) {
    const View<const double> table = answers.table();
    for (std::size_t c = 0; c < table.columns; ++c) {
        std::vector<double>& column = predictions[answers.columns[c]];
        column.reserve(column.size() + table.rows);
        for (std::size_t r = 0; r < table.rows; ++r) {
            column.push_back(table(r, c));
        }
    }
}

}  // namespace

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

struct Model::State {
    std::shared_ptr<Registry> registry;  // the model's host, so it must outlive it
    FittedModel fitted;
};

Model Model::fit(const Table& table, std::string_view settings, const PluginPath& plugins) {
    std::unique_ptr<Registry> registry = registry_with(plugins);
    const Value resolved = resolved_settings(settings, *registry);
    const Value& target = resolved["data"]["target"];
    if (!table::find_column(table.header(), target.text(), "the table")) {
        target.refuse(fmt::format("the table has no column '{}'; {}", target.text(),
                                  suggest(target.text(), table.header())));
    }
    const Dataset dataset =
        Dataset::from_cells(resolved["data"], table.header(), table.rows(), "the table");
    FittedModel fitted = LocalFitting(resolved["seed"].count())
                             .fit(*registry, resolved, dataset, rows_with_target(dataset));
    return Model(std::make_shared<State>(State{std::move(registry), std::move(fitted)}));
}

Model Model::load(const std::filesystem::path& file, const PluginPath& plugins) {
    std::unique_ptr<Registry> registry = registry_with(plugins);
    FittedModel fitted = load_model(*registry, file);
    return Model(std::make_shared<State>(State{std::move(registry), std::move(fitted)}));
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
                      .quantiles_required = request.quantiles != Request().quantiles,
                      .extent = &fitted.extent};
    query.check();
    PointReader reader(points.header(), points.rows(), "the points", fitted.settings["data"],
                       fitted.encoding);
    const ModelTraits traits = fitted.model->traits();
    const bool all_at_once = query.draws > 0 && traits.draws && !traits.streams_draws;

    ExtrapolationCheck check(fitted, "the points", "row");
    Predictions predictions;
    while (const std::optional<Dataset> block = reader.next(reader.size())) {
        if (all_at_once && block->size() < reader.size()) {
            throw InputError(
                fmt::format("this model draws all points at once, and cannot take more than {}",
                            block->size()));
        }
        const std::vector<std::uint32_t> rows = every_row(*block);
        check.see(fitted.encoding.frame(*block, rows).rows());
        append_answers(predictions, answer(fitted, *block, rows, query));
    }
    if (predictions.empty()) {
        throw InputError("the table of points has no rows");
    }
    const auto missing = [](double value) { return std::isnan(value); };
    if (query.log_density && std::ranges::all_of(predictions["log_density"], missing)) {
        throw InputError(fmt::format("a log density needs observed values in a column '{}'",
                                     fitted.encoding.schema().target));
    }
    check.warn();
    if (!check.found_any()) {
        predictions.erase("extrapolated");
    }
    return predictions;
}

Model Model::update(const Table& rows, bool refit, UpdateSummary* summary) const {
    // This model must stay as it is, so the update goes to a copy.
    FittedModel fitted = deserialise(*state_->registry, serialise(state_->fitted));
    PointReader reader(rows.header(), rows_where(rows, fitted.settings["data"]), "the new rows",
                       fitted.settings["data"], fitted.encoding);
    const UpdateOutcome outcome = update_model(fitted, *state_->registry, reader, {.refit = refit});
    if (summary != nullptr) {
        *summary = summary_of(outcome, refit);
    }
    return Model(std::make_shared<State>(State{state_->registry, std::move(fitted)}));
}

void Model::save(const std::filesystem::path& file) const {
    save_model(state_->fitted, file);
}

std::string Model::settings() const {
    return to_yaml(state_->fitted.settings);
}

}  // namespace bnf::api
