#include "api/support.hpp"
#include "report/report.hpp"
#include "study/ranks.hpp"
#include "study/single_fit.hpp"
#include "study/study.hpp"
#include "study/tables.hpp"
#include "support/files.hpp"
#include "support/log.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <set>

namespace bnf::api {

namespace fs = std::filesystem;

namespace {

StudyPlan plan_study(const ExperimentFile& experiment, Registry& registry) {
    const QuietOtherRanks quiet;
    return {load_experiment(request_of(experiment), registry), registry};
}

/// Shows this call's variants, beside their references if the folder holds those.
void show_scores(const std::vector<RunResult>& results, const fs::path& out, const Show& show) {
    std::set<std::string> ours;
    for (const RunResult& result : results) {
        ours.insert({result.label.group, result.label.reference});
    }
    std::vector<GroupSummary> groups = compare_in_folder(each_variable(read_results(out)), out);
    const std::size_t others = std::erase_if(
        groups, [&](const GroupSummary& group) { return !ours.contains(group.label.group); });
    if (groups.empty()) {
        return;
    }
    log::note("");
    show(comparison_tables(groups, Markup::terminal));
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
                      const std::string& title, const std::vector<std::string>& warnings) {
    try {
        log::note(fmt::format("the report is {}",
                              report::write_report(plan, out, title, warnings).string()));
    } catch (const std::exception& error) {
        log::warn(fmt::format("the report was not written: {}", error.what()));
        throw_if_any_failed(results);
        throw std::runtime_error(
            "the runs are saved, but not the report; remove the cause and repeat the command, "
            "which will fit nothing");
    }
    throw_if_any_failed(results);
}

}  // namespace

void run(const ExperimentFile& experiment, const RunOptions& options, const Show& show) {
    const fs::path out = options.out.empty() ? "results" / experiment.path.stem() : options.out;
    const auto registry = registry_with(experiment.common.plugins);
    log::forget_warnings();
    StudyPlan plan = plan_study(experiment, *registry);
    report::check_settings(plan, experiment.only.empty());
    if (options.dry_run) {
        show(this_rank() == 0 ? describe_plan(plan, out, options.fresh) : "");
        return;
    }
    const std::vector<std::string> warnings = log::warnings();
    begin_long_work();
    const std::vector<RunResult> results = run_study(plan, out, options.fresh);
    if (this_rank() == 0) {
        show_scores(results, out, show);
        report_and_check(plan, results, out, experiment.path.stem().string(), warnings);
    }
}

void fit(const ExperimentFile& experiment, const fs::path& out) {
    require(out != "-", "a model is not text, and is not written to standard output; name a file");
    const auto registry = registry_with(experiment.common.plugins);
    const Experiment loaded = load_for_fit(experiment, *registry, "fit");
    const Value& settings = loaded.variants.front().settings;
    protect_inputs(out, {experiment.path}, settings);
    static_cast<void>(AtomicFile(out));  // refuses a file that cannot be written
    const Dataset dataset = read_all_rows(loaded, *registry);
    begin_long_work();
    fit_to_file(settings, dataset, *registry, out);
}

}  // namespace bnf::api
