#include "cli/common.hpp"
#include "report/report.hpp"
#include "study/ranks.hpp"
#include "study/study.hpp"
#include "study/tables.hpp"
#include "support/interrupt.hpp"
#include "support/log.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <set>

namespace bnf::cli {

namespace fs = std::filesystem;

namespace {

StudyPlan plan_study(const Arguments& arguments) {
    const FirstRankSpeaks first_rank_speaks;
    Registry& registry = load_plugins(arguments);
    return {load_experiment(experiment_request(arguments), registry), registry};
}

/// Prints this command's variants, beside their references if the folder holds those.
void print_scores(const std::vector<RunResult>& results, const fs::path& out) {
    std::set<std::string> ours;
    for (const RunResult& result : results) {
        ours.insert({result.label.group, result.label.reference});
    }
    std::vector<GroupSummary> groups = compare(read_results(out));
    const std::size_t others = std::erase_if(
        groups, [&](const GroupSummary& group) { return !ours.contains(group.label.group); });
    if (groups.empty()) {
        return;
    }
    log::note("");
    fmt::print("{}", comparison_tables(groups, Markup::terminal));
    std::fflush(stdout);
    log::note(fmt::format("\nresults are in {}{}", out.string(),
                          others > 0 ? fmt::format(", with {} more from before", others) : ""));
}

/// The status is 2 only if nothing ran, and the input was at fault each time.
void throw_if_any_failed(const std::vector<RunResult>& results) {
    const auto failed = [](const RunResult& result) { return !result.finished(); };
    const auto first = std::find_if(results.begin(), results.end(), failed);
    if (first == results.end()) {
        return;
    }
    const std::string message = fmt::format(
        "{} of {} runs failed, first {}, fold {}: {}", std::count_if(first, results.end(), failed),
        results.size(), first->label.name, first->fold, first->failure);
    if (std::all_of(results.begin(), results.end(), std::mem_fn(&RunResult::bad_input))) {
        throw InputError(message);
    }
    throw FitError(message);
}

/// A failed run is the greater fault, so it goes before a report that could not be written.
void report_and_check(StudyPlan& plan, const std::vector<RunResult>& results, const fs::path& out,
                      const std::string& title) {
    try {
        log::note(fmt::format("the report is {}", report::write_report(plan, out, title).string()));
    } catch (const std::exception& error) {
        log::warn(fmt::format("the report was not written: {}", error.what()));
        throw_if_any_failed(results);
        throw std::runtime_error(
            "the runs are saved, but not the report; remove the cause and repeat the command, "
            "which will fit nothing");
    }
    throw_if_any_failed(results);
}

int run_experiment(const Arguments& arguments) {
    const fs::path file = arguments.operands().front();
    const fs::path out = arguments.value_or("out", "results" / file.stem());
    StudyPlan plan = plan_study(arguments);
    report::check_settings(plan, !arguments.has("only"));
    if (arguments.has("dry-run")) {
        fmt::print("{}", this_rank() == 0 ? describe_plan(plan, out, arguments.has("fresh")) : "");
        return 0;
    }
    catch_interrupts();
    const std::vector<RunResult> results = run_study(plan, out, arguments.has("fresh"));
    if (this_rank() == 0) {
        print_scores(results, out);
        report_and_check(plan, results, out, file.stem().string());
    }
    return 0;
}

}  // namespace

Command run_command() {
    return {
        .name = "run",
        .summary = "fit an experiment's variants, and score them on held-out rows",
        .usage = "EXPERIMENT.yaml [--out DIR] [--only VARIANT]... [--dry-run]",
        .description =
            R"(Fits each variant of an experiment to each fold's training rows, predicts the
fold's test rows, and prints the scores. DIR gets scores.csv, the comparison
tables, report.html, and a folder VARIANT/fold-K with each run's predictions and
model.

Finished work in DIR is kept, so the same command resumes an interrupted study.
Results whose settings or data have changed are moved to DIR/_superseded. Under
mpirun, the ranks share the runs and the members of each ensemble.

  bnf run study.yaml --dry-run
  bnf run study.yaml --only reference --set 'split.folds=[1]'
  mpirun -n 4 bnf run study.yaml --out results/large
)",
        .flags = {{"out", "DIR", "where results go (default: results/EXPERIMENT)"},
                  {"only", "VARIANT",
                   "run just this variant, data set or point of the sweep; may be repeated", true},
                  {"dry-run", "",
                   "check everything, and list the runs with their work, but fit nothing"},
                  {"fresh", "", "run everything again, and move the earlier results aside"}},
        .run = run_experiment};
}

}  // namespace bnf::cli
