#include "maps/variogram.hpp"
#include "api/support.hpp"
#include "dataset/content.hpp"
#include "dataset/learned.hpp"
#include "dataset/split.hpp"
#include "maps/points.hpp"
#include "maps/regions.hpp"
#include "query/prediction_file.hpp"
#include "store/fitted_model.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"

#include <fmt/core.h>

#include <optional>

namespace bnf::api {

namespace fs = std::filesystem;

namespace {

/// About a minute's work.
constexpr double variogram_pair_limit = 2e10;

void check_can_infer(const FittedModel& fitted, const Schema& data, const std::string& file) {
    if (!fitted.model->traits().draws) {
        throw InputError(fmt::format(
            "{} gives no joint draws, which an inferred variogram needs; use another model", file));
    }
    const Annotations annotations(data);
    require(!annotations.area && !annotations.duration,
            "an inferred variogram is of points, and these data are over areas or periods; leave "
            "out --model");
    const Schema& own = fitted.encoding.schema();
    if (own.space != data.space || own.step_seconds != data.step_seconds) {
        throw InputError(fmt::format(
            "{} was fitted to other coordinates ({}) or another time step than this experiment's "
            "data; use the experiment that it came from",
            file, listed(own.space)));
    }
}

Frame variogram_rows(const Rows& all, const Value& settings, std::size_t lags) {
    const Value& most = settings["variogram"]["rows"];
    const maps::VariogramBudget budget{
        .rows = most.is_number() ? most.number() : static_cast<double>(all.size()),
        .pairs = variogram_pair_limit};
    Frame rows = maps::within_budget(all, lags, budget, settings["seed"].count());
    if (rows.time.size() < all.size()) {
        log::warn(fmt::format(
            "the variogram uses a sample of {} of the {} rows, {}", rows.time.size(), all.size(),
            most.is_number() ? "as variogram.rows asks" : "which make too many pairs"));
    }
    return rows;
}

maps::Variogram variogram_of(const Value& settings, const FittedModel* fitted,
                             const std::string& model_file) {
    const Dataset dataset = read_for_split(settings["data"], settings["split"]);
    require(!dataset.content().roles.variable &&
                (fitted == nullptr || !fitted->encoding.learned().several_targets),
            "a variogram is of one target; name one in data.target, or keep one with data.where. "
            "The report of `bnf run` has one for each");
    const std::vector<std::uint32_t> used = rows_with_target(dataset);
    Encoding encoding = Encoding::learn(dataset, used);
    if (fitted != nullptr) {
        check_can_infer(*fitted, encoding.schema(), model_file);
        encoding = fitted->encoding;
    }
    const Frame all = encoding.training_frame(dataset, used);
    const maps::VariogramBins bins = maps::variogram_bins(settings["variogram"], all.rows());
    const Frame rows = variogram_rows(all.rows(), settings, bins.lags);
    if (fitted == nullptr) {
        return maps::empirical_variogram(rows.rows(), bins);
    }
    const Value& file = settings["report"]["outline"];
    const maps::Region outline =
        file.is_null() ? maps::Region{}
                       : merged(maps::read_regions(file.text(), settings["data"], encoding));
    return maps::inferred_variogram(*fitted->model, rows.rows(), bins, outline,
                                    settings["variogram"]["draws"].count(),
                                    settings["seed"].count());
}

}  // namespace

void variogram(const ExperimentFile& experiment, const fs::path& out, const fs::path& model) {
    const auto registry = registry_with(experiment.common.plugins);
    const Experiment loaded = load_one_variant(request_of(experiment), *registry);
    const Value& settings = loaded.variants.front().settings;
    refuse_unused_sets(experiment.common, "variogram",
                       {"model.", "report.title", "report.times", "report.sites", "report.variants",
                        "report.points"});
    protect_inputs(out, {experiment.path, model}, settings);
    std::optional<FittedModel> fitted;
    if (!model.empty()) {
        fitted = load_model(*registry, model);
    }
    begin_long_work();
    PredictionFile file(out);
    file.write_text(to_csv(variogram_of(settings, fitted ? &*fitted : nullptr, model.string())));
    file.commit();
    if (out != "-") {
        log::note(fmt::format("wrote the {} variogram to {}", fitted ? "inferred" : "empirical",
                              out.string()));
    }
}

}  // namespace bnf::api
