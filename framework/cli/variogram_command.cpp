#include "cli/common.hpp"
#include "dataset/split.hpp"
#include "maps/points.hpp"
#include "maps/variogram.hpp"
#include "store/fitted_model.hpp"
#include "support/files.hpp"
#include "support/interrupt.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"

#include <fmt/core.h>

namespace bnf::cli {
namespace {

/// About a minute's work.
constexpr double variogram_pair_limit = 2e10;

void check_can_infer(const FittedModel& fitted, const Schema& data, const std::string& file) {
    if (!fitted.model->traits().draws) {
        throw InputError(fmt::format(
            "{} gives no joint draws, which an inferred variogram needs; use another model", file));
    }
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
        file.is_null() ? maps::Region{} : merged(maps::read_regions(file.text(), encoding));
    return maps::inferred_variogram(*fitted->model, rows.rows(), bins, outline,
                                    settings["variogram"]["draws"].count(),
                                    settings["seed"].count());
}

int write_variogram(const Arguments& arguments) {
    const std::filesystem::path out = arguments.value("out");
    const std::string model_file = arguments.value_or("model", "");
    Registry& registry = load_plugins(arguments);
    const Experiment experiment = load_one_variant(experiment_request(arguments), registry);
    const Value& settings = experiment.variants.front().settings;
    protect_inputs(out, input_files(arguments, settings));
    protect_inputs(out, {model_file});
    std::optional<FittedModel> fitted;
    if (arguments.has("model")) {
        fitted = load_model(registry, model_file);
    }

    catch_interrupts();
    std::optional<AtomicFile> file;
    if (out != "-") {
        file.emplace(out);
    }
    const std::string text =
        to_csv(variogram_of(settings, fitted ? &*fitted : nullptr, model_file));
    if (file) {
        file->write(text);
        file->commit();
        log::note(fmt::format("wrote the {} variogram to {}", fitted ? "inferred" : "empirical",
                              out.string()));
    } else {
        fmt::print("{}", text);
    }
    return 0;
}

}  // namespace

Command variogram_command() {
    return {.name = "variogram",
            .summary = "compute the space-time semivariogram of the data, or of a model",
            .usage = "EXPERIMENT.yaml --out FILE.csv [--model MODEL.bnf]",
            .description =
                R"(Writes lag, distance, pairs and gamma: for each lag in time steps, a row for
distance zero and then one for each bin. Distances are in km for degrees. The
experiment's `variogram:` sets max_distance, bins and lags.

With --model, the values are the model's joint draws, with each site moved to a
random new location: inside report.outline, or else the box around the sites.

  bnf variogram pm10.yaml --out empirical.csv --set variogram.lags=10
  bnf variogram pm10.yaml --out inferred.csv --model pm10.bnf
)",
            .flags = {{"out", "FILE", "the file to write; - for standard output"},
                      {"model", "MODEL.bnf", "infer the variogram from this model's draws"},
                      {"only", "VARIANT", "the variant or data set whose data to use", true}},
            .run = write_variogram};
}

}  // namespace bnf::cli
