// Fitting and predicting with typed columns.

#include "api/model_state.hpp"
#include "api/support.hpp"
#include "dataset/guess.hpp"
#include "dataset/learned.hpp"
#include "dataset/split.hpp"
#include "query/points.hpp"
#include "support/interrupt.hpp"
#include "support/listener.hpp"
#include "support/yaml.hpp"

#include <fmt/core.h>

#include <cmath>

namespace bnf::api {
namespace {

Value text_list(const std::vector<std::string>& texts) {
    return Value::list({texts.begin(), texts.end()});
}

PointReader reader_of(const FittedModel& fitted, const Columns& points) {
    require(points.rows() > 0, "the table of points has no rows");
    return open_points(fitted, points.path(), Value::map());
}

}  // namespace

void put_answers(Results& results, std::size_t first, View<const double> answers) {
    results.values.resize(results.rows * answers.columns);
    for (std::size_t r = 0; r < answers.rows; ++r) {
        for (std::size_t c = 0; c < answers.columns; ++c) {
            results.values[c * results.rows + first + r] = answers(r, c);
        }
    }
}

Results results_at(const FittedModel& fitted, PointReader& points, const Query& query) {
    Results results{.rows = points.size()};
    answer_points(fitted, points, query, [&](std::size_t first, const Answers& answers) {
        results.names = answers.columns;
        put_answers(results, first, answers.table());
        report_progress("predicting", double(first + answers.table().rows) / double(results.rows));
    });
    return results;
}

Value guess_columns(const Columns& table, std::string_view data) {
    const DataGuess guess = guess_keys(parse_yaml(data).set("path", table.path()));
    Value reasons = Value::map();
    for (const auto& [key, reason] : guess.reasons) {
        reasons.set(key, reason);
    }
    Value keys = guess.data;
    keys.erase("path");
    return Value::map({{"data", keys}, {"reasons", reasons}, {"unused", text_list(guess.unused)}});
}

Model fit(const Columns& table, std::string_view settings, const PluginPath& plugins) {
    std::shared_ptr<Registry> registry = registry_with(plugins);
    const Value resolved = settings_for_table(parse_yaml(settings), *registry);
    const Dataset dataset = Dataset::read(Value(resolved["data"]).set("path", table.path()));
    return fit_dataset(std::move(registry), resolved, dataset);
}

Results predict(const Model& model, const Columns& points, const PredictOptions& options) {
    const FittedModel& fitted = model.state().fitted;
    const Query query = query_from(options, fitted);
    PointReader reader = reader_of(fitted, points);
    const bool by_variable =
        reader.size() == points.rows() * fitted.encoding.learned().variables().size();
    require(reader.size() == points.rows() || by_variable,
            "the points have a column for each site or time; give them a row for each point");
    return results_at(fitted, reader, query);
}

Field predict_field(const Model& model, const PredictOptions& options) {
    require(!options.at && !options.regions && !options.over_time,
            "a field is predicted at the known sites or on a grid, for each time");
    const FittedModel& fitted = model.state().fitted;
    Query query = query_from(options, fitted);
    auto [request, inputs] = request_without_points(fitted, options);
    inputs.choose_only_variable("a field");
    const maps::Points& points = request.points;
    Field field{.instants = points.instants, .answers = {.rows = points.size()}};
    require(double(points.size()) * double(query.columns().size()) <= 1e9,
            fmt::format("{} points are too many to hold in memory; ask for fewer, or have "
                        "`bnf predict` write them to a file",
                        points.size()));
    if (const auto& grid = points.grid) {
        field.cells = grid->cells;
        for (std::size_t column = 0; column < grid->columns; ++column) {
            field.x.push_back(grid->x(column));
        }
        for (std::size_t row = 0; row < grid->rows; ++row) {
            field.y.push_back(grid->y(row));
        }
    }
    maps::answer_request(
        fitted, request, query, inputs, [&](std::size_t first, View<const double> answers) {
            put_answers(field.answers, first, answers);
            report_progress("predicting", double(first + answers.rows) / double(points.size()));
        });
    field.answers.names = query.columns();
    inputs.note_distances();
    return field;
}

std::map<std::string, double> evaluate(const Model& model, const Columns& rows) {
    const FittedModel& fitted = model.state().fitted;
    PointReader reader = reader_of(fitted, rows);
    std::map<std::string, Scores> all;
    while (const std::optional<Dataset> block = reader.next(reader.size())) {
        const std::vector<std::uint32_t> known = rows_with_target(*block);
        const Answers answers = answer(fitted, *block, known, {.crps = true});
        for (const auto& [variable, scores] :
             scores_by_variable(scored_rows(answers, *block, known), *block, known)) {
            all[variable] = pooled(all[variable], scores);
        }
    }
    require(!all.empty(), fmt::format("scores need observed values in a column '{}'",
                                      fitted.encoding.schema().target));
    return scores_by_name({all.begin(), all.end()});
}

Model update(const Model& model, const Columns& rows, bool refit, UpdateSummary* summary) {
    const FittedModel& fitted = model.state().fitted;
    Value keys = Value::map();
    if (const Value* where = fitted.settings["data"].find("where")) {
        keys.set("where", *where);
    }
    PointReader reader = open_points(fitted, rows.path(), keys);
    return updated_with(model, reader, refit, summary);
}

Value describe(const Model& model) {
    const FittedModel& fitted = model.state().fitted;
    const Encoding& encoding = fitted.encoding;
    const Schema& schema = encoding.schema();
    const table::Timeline& timeline = encoding.learned().timeline;
    const std::optional<maps::Axes> axes = maps::axes_of(schema);
    const maps::Box box = axes ? maps::site_bounds(encoding) : maps::Box();
    const auto time_at = [&](double step) { return timeline.format(timeline.instant_of(step)); };
    Value areas = Value::list();
    for (std::size_t site = 0; site < encoding.learned().area_of_site.size(); ++site) {
        areas.items().emplace_back(std::string(encoding.learned().area_at(site)));
    }
    return Value::map(
        {{"settings", fitted.settings},
         {"choices", fitted.choices},
         {"rows", fitted.history.fitted_rows},
         {"sites", encoding.site_names().size()},
         {"site",
          encoding.learned().site_column.empty() ? Value() : encoding.learned().site_column},
         {"space", text_list(schema.space)},
         {"variables", Value::list({encoding.learned().variables().begin(),
                                    encoding.learned().variables().end()})},
         {"areas", areas},
         {"east", axes ? axes->x : 0},
         {"degrees", schema.geographic()},
         {"box", axes ? Value::list({box.west, box.south, box.east, box.north}) : Value()},
         {"dated", timeline.dated()},
         {"timezone", timeline.zone().name()},
         {"step", timeline.step_in_words()},
         {"first", time_at(0)},
         {"last", time_at(encoding.last_time())}});
}

std::pair<std::vector<std::string>, std::vector<double>> sites(const Model& model) {
    const table::Learned& learned = model.state().fitted.encoding.learned();
    return {learned.site_names, learned.site_positions};
}

std::string losses(const Model& model) {
    return model.state().losses;
}

std::string to_bytes(const Model& model) {
    return serialise(model.state().fitted);
}

Model from_bytes(std::string_view bytes, const PluginPath& plugins) {
    std::shared_ptr<Registry> registry = registry_with(plugins);
    FittedModel fitted = deserialise(*registry, bytes);
    return Model({std::move(registry), std::move(fitted)});
}

Value parse_settings(std::string_view yaml) {
    return parse_yaml(yaml);
}

bool watch(const Watchers& watchers, const std::function<void()>& work) {
    Listener listener{watchers.note, watchers.warning, watchers.progress, watchers.should_stop};
    const Listening listening(&listener);
    try {
        work();
        return true;
    } catch (const Interrupted& interrupt) {
        if (interrupt.signal != 0) {
            throw;
        }
        return false;
    }
}

}  // namespace bnf::api
