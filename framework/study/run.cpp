#include "study/run.hpp"

#include "query/points.hpp"
#include "study/fitting.hpp"
#include "support/installation.hpp"
#include "support/log.hpp"
#include "support/yaml.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bnf {

namespace fs = std::filesystem;

namespace {

Value provenance_of(const Run& run, const Dataset& dataset, const Value& plugins,
                    const Value& choices) {
    return Value::map({{"bnf", std::string(version())},
                       {"plugins", plugins},
                       {"data_hash", dataset.hash()},
                       {"fold", run.identity.fold},
                       {"choices", choices}});
}

std::string resolved_yaml(const StudyPlan& plan, const Run& run, const Value& provenance) {
    Value settings = run.variant->settings;
    if (Value* folds = settings.find("split")->find("folds")) {
        *folds = Value::list({run.identity.fold});
    }
    if (const Value& folders = plan.experiment().plugin_path; !folders.items().empty()) {
        settings.set("plugin_path", folders);
    }
    return "# Every setting of one run. `bnf run` on this file repeats it.\n" +
           to_yaml(settings.set("provenance", provenance));
}

void check_predicted(const Run& run, std::span<const ScoredRow> rows) {
    const auto lacking = std::count_if(rows.begin(), rows.end(), [](const ScoredRow& row) {
        return !std::isfinite(row.median) && !std::isfinite(row.mean);
    });
    if (lacking == std::ssize(rows)) {
        throw FitError("the fitted model gives no finite prediction; the fit may have diverged");
    }
    if (lacking > 0) {
        log::warn(fmt::format("{}: no finite prediction at {} of {} test rows", run.title(),
                              lacking, rows.size()));
    }
}

/// Writes predictions.csv, and adds the time that the model took to `cost`.
std::vector<ScoredRow> predict_test_rows(const FittedModel& fitted, const Dataset& dataset,
                                         std::span<const std::uint32_t> test, const fs::path& file,
                                         Cost& cost) {
    const std::vector<std::string> written = Query{}.columns();
    const Query query{.crps = true};
    PredictionFile out(file);
    out.write_header(dataset.header(), written);
    std::vector<ScoredRow> scored;
    scored.reserve(test.size());
    while (!test.empty()) {
        const auto block = test.first(std::min(test.size(), block_rows(written.size())));
        test = test.subspan(block.size());
        const Stopwatch watch;
        const Answers answers = answer(fitted, dataset, block, query);
        const Cost spent = watch.elapsed();
        const double predicting = 1 - answers.scoring_share;
        cost += {spent.seconds * predicting, spent.cpu_seconds * predicting};
        const View<const double> table = answers.table();
        write_predictions(out, dataset, block, table.slice_columns(0, written.size()));
        for (std::size_t r = 0; r < block.size(); ++r) {
            scored.push_back({.y = dataset.target(block[r]),
                              .mean = table(r, 0),
                              .low = table(r, 2),
                              .median = table(r, 3),
                              .high = table(r, 4),
                              .crps = table(r, 5)});
        }
    }
    out.commit();
    return scored;
}

RunResult fit_and_score(StudyPlan& plan, const Run& run, const fs::path& files, Tasks& tasks,
                        Progress& progress) {
    const Dataset& dataset = plan.dataset(run);
    const Fold& fold = plan.fold(run);

    const Stopwatch watch;
    LocalFitting fitting(run.identity.seed, &progress, &tasks);
    const FittedModel fitted =
        fitting.fit(plan.registry(), run.variant->settings, dataset, fold.training);
    Cost cost = watch.elapsed();
    cost += tasks.borrowed();

    const std::vector<ScoredRow> scored =
        predict_test_rows(fitted, dataset, fold.test, files / "predictions.csv", cost);
    check_predicted(run, scored);

    save_model(fitted, files / "model.bnf");
    write_file(files / "loss.csv", fitting.losses());
    write_file(
        files / "resolved.yaml",
        resolved_yaml(plan, run, provenance_of(run, dataset, fitted.plugins, fitted.choices)));

    RunResult result = run.identity;
    result.scores = score(scored);
    result.seconds = cost.seconds;
    result.cpu_seconds = cost.cpu_seconds;
    return result;
}

RunResult record_failure(StudyPlan& plan, const Run& run, const StudyFolder& folder,
                         const std::exception& error) {
    RunResult result = run.identity;
    result.failure = *error.what() != '\0' ? error.what() : "an error without a message";
    result.bad_input = dynamic_cast<const InputError*>(&error) != nullptr;
    try {
        const Value plugins = plan.registry().versions(run.variant->settings["model"]);
        const Value provenance = provenance_of(run, plan.dataset(run), plugins, Value::map());
        write_file(folder.stage(run) / "resolved.yaml", resolved_yaml(plan, run, provenance));
        folder.publish(result);
    } catch (const std::exception& unrecorded) {
        log::warn(fmt::format("cannot record that {} failed: {}", run.title(), unrecorded.what()));
    }
    return result;
}

}  // namespace

RunResult perform_run(StudyPlan& plan, const Run& run, const StudyFolder& folder, Tasks& tasks,
                      Progress& progress) {
    try {
        RunResult result = fit_and_score(plan, run, folder.stage(run), tasks, progress);
        folder.publish(result);
        return result;
    } catch (const std::exception& error) {
        return record_failure(plan, run, folder, error);
    }
}

RunResult refresh_run(const StudyPlan& plan, const Run& run, const StudyFolder& folder,
                      RunResult earlier) {
    const auto update = [&](const char* name, const std::string& text) {
        const fs::path file = folder.folder_of(earlier) / name;
        if (read_file(file, 64 << 20) != text) {
            write_file(file, text);
        }
    };
    earlier.label = run.identity.label;
    earlier.recipe = run.identity.recipe;
    try {
        update("result.yaml", to_record(earlier));
        const Value resolved = read_yaml(folder.folder_of(earlier) / "resolved.yaml");
        update("resolved.yaml", resolved_yaml(plan, run, resolved["provenance"]));
    } catch (const std::exception& error) {
        log::warn(error.what());
    }
    return earlier;
}

}  // namespace bnf
