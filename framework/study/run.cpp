#include "study/run.hpp"

#include "dataset/content.hpp"
#include "query/points.hpp"
#include "scores/paired.hpp"
#include "study/fitting.hpp"
#include "study/naive.hpp"
#include "study/update.hpp"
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

/// Predicts a fold's test rows, and writes predictions.csv.
class FoldPredictions {
public:
    /// The time that the model takes is added to `cost`.
    FoldPredictions(const Dataset& dataset, const Fold& fold, const fs::path& file, Cost& cost)
        : dataset_(dataset), fold_(fold), out_(file), cost_(cost) {
        std::vector<std::string> columns = Query{}.columns();
        if (!fold.origins.empty()) {
            columns.insert(columns.begin(), {"origin", "lead"});
        }
        out_.write_header(echoed_header(dataset), columns);
    }

    /// The next `count` test rows. `origin` is empty unless the split is rolling.
    void predict(const FittedModel& fitted, std::size_t count, const std::string& origin = {}) {
        const std::size_t written = Query{}.columns().size();
        for (const std::size_t end = scored_.size() + count; scored_.size() < end;) {
            const std::size_t first = scored_.size();
            const auto block =
                std::span(fold_.test).subspan(first, std::min(end - first, block_rows(written)));
            const Stopwatch watch;
            // Scores stop at detection limits, but the written predictions do not.
            const bool limits = !dataset_.content().censored.empty();
            Answers answers = answer(fitted, dataset_, block, {.crps = !limits});
            const Cost spent = watch.elapsed();
            const double predicting = 1 - answers.scoring_share;
            cost_ += {spent.seconds * predicting, spent.cpu_seconds * predicting};
            write_predictions(
                out_, dataset_, block, answers.table().slice_columns(0, written),
                [&](std::string& line, std::size_t r) {
                    line +=
                        origin.empty() ? "" : fmt::format("{},{},", origin, fold_.leads[first + r]);
                });
            if (limits) {
                answers = answer(fitted, dataset_, block, {.crps = true});
            }
            std::ranges::copy(scored_rows(answers, dataset_, block), std::back_inserter(scored_));
        }
    }

    /// Forecasts from each origin in turn. The model is left as it was at the last one.
    void roll(FittedModel& fitted, Progress& progress) {
        const bool conditions = can_condition(fitted);
        std::vector<std::uint32_t> known = fold_.training;
        for (const Fold::Origin& origin : fold_.origins) {
            progress.show(static_cast<double>(scored_.size()) /
                          static_cast<double>(fold_.test.size()));
            if (conditions) {
                const Stopwatch watch;
                condition_on(fitted, dataset_, origin.arrived);
                cost_ += watch.elapsed();
                known.insert(known.end(), origin.arrived.begin(), origin.arrived.end());
            } else if (!origin.arrived.empty()) {
                log::warn(
                    fmt::format("the model '{}' cannot take new rows without training, so its "
                                "forecasts use none "
                                "since its fit; set split.refit: 1 to fit it at every origin",
                                fitted.settings["model"]["type"].text()));
            }
            predict(fitted, origin.tested, fitted.encoding.format_instant(origin.instant));
        }
        keep_record(fitted, dataset_, known);
    }

    std::vector<ScoredRow> finish() {
        out_.commit();
        return std::move(scored_);
    }

private:
    const Dataset& dataset_;
    const Fold& fold_;
    PredictionFile out_;
    Cost& cost_;
    std::vector<ScoredRow> scored_;
};

std::vector<Scores> scores_by_lead(std::span<const ScoredRow> rows,
                                   std::span<const std::uint32_t> leads) {
    std::vector<std::vector<ScoredRow>> groups(leads.empty() ? 0 : std::ranges::max(leads));
    for (std::size_t r = 0; r < leads.size(); ++r) {
        groups[leads[r] - 1].push_back(rows[r]);
    }
    std::vector<Scores> scores(groups.size());
    std::ranges::transform(groups, scores.begin(), [](const auto& group) { return score(group); });
    return scores;
}

/// A fold's rows of one variable.
Fold fold_of_variable(const Dataset& dataset, const Fold& fold, const VariableRows& tested) {
    Fold own{fold.number, rows_of_variable(dataset, fold.training, tested.name), tested.rows};
    own.leads = fold.leads.empty() ? fold.leads : picked(fold.leads, tested.places);
    for (std::size_t first = 0; const Fold::Origin& origin : fold.origins) {
        own.origins.push_back(
            {origin.instant, rows_of_variable(dataset, origin.arrived, tested.name),
             rows_of_variable(dataset, std::span(fold.test).subspan(first, origin.tested),
                              tested.name)
                 .size()});
        first += origin.tested;
    }
    return own;
}

void add_run_scores(RunResult& result, std::vector<ScoredRow> rows, const Dataset& dataset,
                    const Fold& fold, const std::vector<NaiveMethod>& methods) {
    const std::vector<Interval> reportable = reportable_intervals(dataset, fold.test);
    result.scores = score(rows);
    for (const Scores& lead : scores_by_lead(rows, fold.leads)) {
        result.by_lead.push_back({lead});
    }
    for (const auto& [name, values] : methods) {
        for (std::size_t r = 0; r < rows.size(); ++r) {
            const double value = reportable.empty()
                                     ? values[r]
                                     : std::clamp(values[r], reportable[r][0], reportable[r][1]);
            rows[r] = {rows[r].y, value, NAN, value, NAN, NAN};
        }
        result.naive_names.push_back(name);
        result.naive.push_back(score(rows));
        for (std::size_t k = 0; const Scores& lead : scores_by_lead(rows, fold.leads)) {
            result.by_lead[k++].naive.push_back(lead);
        }
    }
}

/// Without coordinates, sites are told apart by their numbers.
std::string errors_of(const Dataset& dataset, const Fold& fold, std::span<const ScoredRow> scored) {
    const table::Content& content = dataset.content();
    std::vector<Losses> rows;
    rows.reserve(scored.size());
    for (const std::uint32_t row : fold.test) {
        rows.push_back({dataset.instant(row),
                        content.space.empty() ? content.sites().of_row[row] : content.space[0][row],
                        content.space.size() > 1 ? content.space[1][row] : 0,
                        losses_of(scored[rows.size()])});
    }
    return pack_losses(gather_losses(rows));
}

RunResult fit_and_score(StudyPlan& plan, const Run& run, const fs::path& files, Tasks& tasks,
                        Progress& progress) {
    const Dataset& dataset = plan.dataset(run);
    const Fold& fold = plan.fold(run);

    const std::size_t earlier_warnings = log::warnings().size();
    const Stopwatch watch;
    LocalFitting fitting(run.identity.seed, &progress, &tasks);
    FittedModel fitted =
        fitting.fit(plan.registry(), run.variant->settings, dataset, fold.training);
    Cost cost = watch.elapsed();
    cost += tasks.borrowed();

    const Encoding as_fitted = fitted.encoding;
    FoldPredictions predictions(dataset, fold, files / "predictions.csv", cost);
    if (fold.origins.empty()) {
        predictions.predict(fitted, fold.test.size());
    } else {
        predictions.roll(fitted, progress);
    }
    const std::vector<ScoredRow> scored = predictions.finish();
    check_predicted(run, scored);

    save_model(fitted, files / "model.bnf");
    write_file(files / "loss.csv", fitting.losses());
    write_file(
        files / "resolved.yaml",
        resolved_yaml(plan, run, provenance_of(run, dataset, fitted.plugins, fitted.choices)));

    RunResult result = run.identity;
    result.scores = {scored.size(), NAN, NAN, NAN, NAN, NAN};
    for (const VariableRows& tested : by_variable(dataset, fold.test)) {
        RunResult& own = tested.name.empty() ? result : result.variables.emplace_back();
        own.label.variable = tested.name;
        const Fold part = fold_of_variable(dataset, fold, tested);
        const std::vector<ScoredRow> rows = picked(scored, tested.places);
        write_file(files / errors_file(tested.name), errors_of(dataset, part, rows));
        add_run_scores(own, rows, dataset, part,
                       naive_predictions(dataset, part, as_fitted, run.variant->settings["split"]));
    }
    for (std::size_t k = 0; const std::string& warning : log::warnings()) {
        if (k++ >= earlier_warnings && result.warnings.size() < 20) {
            result.warnings.push_back(warning);
        }
    }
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
