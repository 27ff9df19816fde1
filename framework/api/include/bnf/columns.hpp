// All that a model can do, with typed columns in and out. Link bnf::api.
//
// The Python package is a layer over these calls. They throw as those of <bnf/api.hpp> do.
#pragma once

#include <bnf/commands.hpp>
#include <bnf/value.hpp>

#include <span>

#pragma GCC visibility push(default)

namespace bnf::api {

/// Times are seconds since 1970: on the clock of `data.timezone`, or in UTC. `zoned` ones are in
/// UTC too, but came from another zone.
enum class Clock { local, utc, zoned };

/// A table in memory, whose numbers and times are never parsed. Adding a column copies it. NaN is a
/// missing value. Copies share the table, which must not be added to while a call reads it.
class Columns {
public:
    /// Messages call it `name`, and count its rows from 0.
    Columns(const std::string& name, std::size_t rows);

    Columns& add_numbers(const std::string& name, std::span<const double> values);
    Columns& add_times(const std::string& name, std::span<const double> seconds, Clock clock);
    /// Each code is the index of a level, or negative for a missing value.
    Columns& add_labels(const std::string& name, std::span<const std::int32_t> codes,
                        const std::vector<std::string>& levels);

    std::size_t rows() const;

    /// While the table lives, this stands for it wherever a file of rows can be named.
    const std::string& path() const;

private:
    struct State;
    std::shared_ptr<State> state_;
};

/// The columns of `bnf predict`, in its order. NaN where the model has no answer.
struct Results {
    std::vector<std::string> names{};
    std::size_t rows = 0;
    std::vector<double> values{};  ///< column after column
};

/// What `bnf init` would add to the keys of `data:` that are given, as YAML. It is a map of `data`,
/// the `reasons` for each guessed key, and the `unused` columns.
Value guess_columns(const Columns& table, std::string_view data);

/// As Model::fit().
Model fit(const Columns& table, std::string_view settings, const PluginPath& plugins = {});

/// A row for each of the points; and if they do not name one of several targets, for each of those
/// in turn. Only the options that say what to predict count.
Results predict(const Model& model, const Columns& points, const PredictOptions& options = {});

/// Predictions at each known site, or in each cell of a grid, for one time after another.
struct Field {
    std::vector<double> instants{};
    /// Of a grid: the centres of its columns and rows, and its cells as row * columns + column.
    std::vector<double> x{}, y{};
    std::vector<std::uint32_t> cells{};
    Results answers{};
};

/// For the options `times` or `horizon`, `grid` and `with`.
Field predict_field(const Model& model, const PredictOptions& options);

/// The scores of `bnf run` by name, on the rows that have a target. With several, as `Cd.rmse`.
std::map<std::string, double> evaluate(const Model& model, const Columns& rows);

/// As Model::update().
Model update(const Model& model, const Columns& rows, bool refit, UpdateSummary* summary = nullptr);

/// The rows of `bnf fill`, as references to those of the table. -1 is no row.
struct Filled {
    /// Where each row came from, and a row of the same site.
    std::vector<std::int64_t> rows{}, site_rows{};
    /// By column, the row that holds each cell.
    std::map<std::string, std::vector<std::int64_t>> cells{};
    std::vector<double> instants{};
    /// By time column, how it would spell each instant that the table lacks.
    std::map<std::string, std::map<double, std::string>> spellings{};
    /// For a table with a column for each site or target, the one that each row belongs in.
    std::vector<std::string> site_columns{};
    /// The target, measured or predicted, and then `filled`, `sd`, the quantiles and the draws.
    Results answers{};
};

/// Only the options `quantiles`, `draws` and `existing` count.
Filled fill(const Model& model, const Columns& table, const FillOptions& options = {});

/// As explain() of a model file.
std::string explain(const Model& model, const ExplainOptions& options);

/// A map: the resolved `settings` and the model's `choices`; any `variables`, and each site's
/// `areas`; the number of `rows` and `sites`; the columns `site` and `space`, which of those runs
/// `east`, whether they are `degrees`, and their `box`; whether times are `dated`, their `timezone`
/// and `step`, and the `first` and `last`.
Value describe(const Model& model);

/// The names of the known sites, and their coordinates, site after site.
std::pair<std::vector<std::string>, std::vector<double>> sites(const Model& model);

/// The text of a run's loss.csv. It has no rows for a model that was read from a file.
std::string losses(const Model& model);

/// The content of the model's file, and back.
std::string to_bytes(const Model& model);
Model from_bytes(std::string_view bytes, const PluginPath& plugins = {});

/// Settings as bnf reads them.
Value parse_settings(std::string_view yaml);

/// The distribution that each member of an ensemble gives at each of some points.
class MemberDistributions {
public:
    /// The last three are asked at a value or a level. Entropy is known only of normal ones.
    enum class Question { mean, variance, mode, entropy, log_density, cdf, quantile };

    MemberDistributions(const Model& model, const Columns& points);

    std::size_t members() const;
    std::size_t rows() const;

    /// `at` and the result hold one or more tables of members x rows.
    std::vector<double> answer(Question question, std::span<const double> at) const;

private:
    struct State;
    std::shared_ptr<State> state_;
};

/// Each may be called from several threads at once, and none may call the API.
struct Watchers {
    std::function<void(std::string_view)> note = [](std::string_view) {};
    std::function<void(std::string_view)> warning = [](std::string_view) {};
    /// `done` runs from 0 to 1.
    std::function<void(std::string_view title, double done)> progress = [](auto, auto) {};
    std::function<bool()> should_stop = [] { return false; };
};

/// The calls that `work` makes report to the watchers alone. Returns false if they stopped it.
bool watch(const Watchers& watchers, const std::function<void()>& work);

}  // namespace bnf::api

#pragma GCC visibility pop
