// What the report shows of one data set. Each figure's file adds its own part.
#pragma once

#include "dataset/variables.hpp"
#include "maps/inputs.hpp"
#include "polygons/geometry.hpp"
#include "report/json.hpp"
#include "store/fitted_model.hpp"
#include "study/comparison.hpp"
#include "study/plan.hpp"

namespace bnf::report {

/// A held-out row and what was predicted for it.
struct HeldOut {
    /// It lives as long as the Entry's data set.
    std::string_view site;
    double instant = 0;
    double y = 0;
    double mean = 0;
    double low = 0;
    double median = 0;
    double high = 0;
};

/// One variant, over its folds and repeats.
struct Entry {
    std::string name{};
    std::vector<RunResult> results{};
    std::optional<GroupSummary> summary{};
    /// The finished runs of its first repeat, if this command's plan has them.
    std::vector<const Run*> runs{};

    /// The rest is filled in for those with runs, as far as the budget allows.
    Dataset dataset{};
    /// Whether it has the page's rows, target and coordinates.
    bool same_data = false;
    std::vector<HeldOut> held_out{};
    /// The first run's.
    std::optional<FittedModel> fitted{};
    std::optional<maps::Inputs> inputs{};

    Json json = Json::object();
};

struct DatasetPage {
    StudyPlan& plan;
    std::filesystem::path folder;
    /// Its part of the page's size and of the time to make it, up to 1.
    double share = 1;
    /// With several targets, each has a page.
    std::string variable{};
    /// In the order of the experiment.
    std::vector<Entry> entries{};
    /// Those with runs: the ones that `report.variants` names, or else the reference and the best.
    std::vector<Entry*> ranked{};

    /// Of the page's first variant in the plan.
    Value settings{};
    Dataset dataset{};
    Encoding encoding{};
    /// Every row with a target, sorted by time. `line` holds its index in the data set.
    Frame observed{};
    maps::Region outline{};

    /// By section of the page.
    std::map<std::string, std::vector<std::string>> notes{};
    Json json = Json::object();

    /// `whole` scaled by the page's share, but at least `least`.
    std::size_t budget(double whole, std::size_t least = 1) const;
    std::filesystem::path folder_of(const RunResult& result) const;
    /// The entries whose models are loaded and fit the page's data.
    std::vector<Entry*> modelled() const;
    /// Those of some rows that are of the page's variable.
    std::vector<std::uint32_t> own(const Dataset& of, std::span<const std::uint32_t> rows) const {
        return rows_of_variable(of, rows, variable);
    }
    /// Of the page's variable; empty if they are not stated.
    std::string units() const;

    /// A message without the folders of the files that it names: the page may be passed on.
    std::string without_folders(std::string message) const;

    /// Runs one step. If it fails, the report says so and goes on.
    void attempt(const std::string& what, FunctionRef<void()> step);

    /// Instants, as the page counts them.
    Json times(std::vector<double> instants) const;
    Json time_scale() const;
    /// Values of the target, rounded for plotting.
    Json values(std::span<const double> targets) const { return json_numbers(targets, resolution); }
    double resolution = 0;
};

void add_answer(DatasetPage& page);
void add_scores(DatasetPage& page);
void add_settings(DatasetPage& page);
void add_losses(DatasetPage& page);

/// Reads held-out predictions, and loads models, for the figures below.
void read_held_out(DatasetPage& page);
void load_models(DatasetPage& page);

void add_errors(DatasetPage& page);
void add_calibration(DatasetPage& page);
void add_series(DatasetPage& page);
void add_maps(DatasetPage& page);
void add_variograms(DatasetPage& page);

/// A group's name without that of the label's data set in front.
std::string short_name(const std::string& group, const Label& label);

/// Whether a list of names has this variant's, with or without its data set's in front.
bool is_named(const Label& label, const Value& names);

/// The instants of `report.times`; empty for auto.
std::vector<double> named_times(const Value& settings, const Encoding& encoding);

/// The sites of `report.sites`, by index; empty for auto.
std::vector<std::int32_t> named_sites(const Value& settings, const Encoding& encoding);

}  // namespace bnf::report
