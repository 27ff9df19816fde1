#include "study/study.hpp"

#include "numerics/hash.hpp"
#include "study/fitting.hpp"
#include "study/ranks.hpp"
#include "study/run.hpp"
#include "study/text_table.hpp"
#include "support/interrupt.hpp"
#include "support/log.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bnf {
namespace {

class Runner {
public:
    Runner(StudyPlan& plan, const StudyFolder& folder)
        : plan_(plan), runs_(plan.runs()), folder_(folder) {
        const auto is_finished = [&](const Run& run) { return folder_.finished(run).has_value(); };
        const auto kept =
            static_cast<std::size_t>(std::count_if(runs_.begin(), runs_.end(), is_finished));
        left_ = runs_.size() - kept;
        if (kept > 0 && this_rank() == 0) {
            log::note(fmt::format("{} of {} runs are already finished in {}", kept, runs_.size(),
                                  folder_.path().string()));
        }
    }

    /// Runs that another command is working on are left until last, by when it may have done them.
    std::vector<RunResult> run_alone() {
        std::vector<RunResult> results(runs_.size());
        std::vector<std::size_t> busy;
        for (std::size_t i = 0; i < runs_.size(); ++i) {
            if (const FolderLock held = folder_.lock(runs_[i].identity, false)) {
                results[i] = obtain(i, nullptr);
            } else {
                busy.push_back(i);
            }
        }
        for (const std::size_t i : busy) {
            log::note(fmt::format("waiting for another command that runs {}", runs_[i].title()));
            const FolderLock held = folder_.lock(runs_[i].identity, true);
            results[i] = obtain(i, nullptr);
        }
        return results;
    }

    std::vector<RunResult> run_on_ranks() {
        std::string description;
        for (const Run& run : runs_) {
            description += to_record(run.identity);
        }
        Ranks ranks(runs_.size(), numerics::digest(description));
        const auto own = [&](std::size_t i) {
            const FolderLock held = folder_.lock(runs_[i].identity, true);
            return to_record(obtain(i, &ranks));
        };
        const auto help = [&](std::size_t i) {
            const Run& run = runs_[i];
            log::note(fmt::format("rank {} helps with {}", this_rank(), run.title()));
            Tasks tasks(folder_.checkpoints(run), &ranks, i);
            LocalFitting fitting(run.identity.seed, nullptr, &tasks);
            fit_model(plan_.registry(), run.variant->settings, plan_.dataset(run),
                      plan_.fold(run).training, fitting);
        };
        const std::vector<std::string> records = ranks.work(own, help);
        std::vector<RunResult> results(records.size());
        std::transform(records.begin(), records.end(), results.begin(), from_record);
        return results;
    }

    /// For summaries along the way, whose failure must not end the study.
    void try_to_summarise() {
        try {
            folder_.summarise();
        } catch (const std::exception& error) {
            log::warn(error.what());
        }
        since_summary_ = Stopwatch();
    }

private:
    RunResult obtain(std::size_t index, Ranks* ranks) {
        stop_if_interrupted();
        const Run& run = runs_[index];
        if (std::optional<RunResult> earlier = folder_.finished(run)) {
            return refresh_run(plan_, run, folder_, std::move(*earlier));
        }
        log::note(fmt::format("[{}/{}] {}{}", index + 1, runs_.size(), run.title(),
                              ranks != nullptr ? fmt::format(", on rank {}", this_rank()) : ""));
        left_ -= std::min<std::size_t>(left_, 1);
        Tasks tasks(folder_.checkpoints(run), ranks, index);
        Progress progress(run.title(), ranks != nullptr ? 0 : left_,
                          performed_ > 0 ? watch_.seconds() / performed_ : 0);
        RunResult result = perform_run(plan_, run, folder_, tasks, progress);
        ++performed_;
        log::status("");
        if (result.finished()) {
            std::string errors;
            for (const RunResult& own : each_variable({&result, 1})) {
                errors += rounded(own.scores.rmse) +
                          (own.label.variable.empty() ? "" : " for " + own.label.variable) + ", ";
            }
            log::note(fmt::format("  {}RMSE {}in {:.1f} s",
                                  ranks != nullptr ? run.title() + ": " : "", errors,
                                  result.seconds));
        } else {
            log::warn(fmt::format("{} failed: {}", run.title(), result.failure));
        }
        if (since_summary_.seconds() > 5) {
            try_to_summarise();
        }
        return result;
    }

    StudyPlan& plan_;
    const std::vector<Run>& runs_;
    const StudyFolder& folder_;
    std::size_t left_ = 0;
    int performed_ = 0;
    Stopwatch watch_;
    Stopwatch since_summary_;
};

std::string work_in_words(double operations) {
    if (operations <= 0) {
        return "unknown";
    }
    return operations < 1e12 ? rounded(operations / 1e9, 3) + " GFLOP"
                             : rounded(operations / 1e12, 3) + " TFLOP";
}

}  // namespace

std::vector<RunResult> run_study(StudyPlan& plan, const std::filesystem::path& out, bool fresh) {
    const StudyFolder folder(out, plan);
    // The other ranks get no work until the first one is past this point.
    if (this_rank() == 0) {
        folder.prepare(fresh);
    }
    Runner runner(plan, folder);
    try {
        std::vector<RunResult> results =
            rank_count() > 1 ? runner.run_on_ranks() : runner.run_alone();
        if (this_rank() == 0) {
            folder.summarise();
        }
        return results;
    } catch (const Interrupted&) {
        runner.try_to_summarise();
        throw;
    }
}

std::string describe_plan(StudyPlan& plan, const std::filesystem::path& out, bool fresh) {
    const StudyFolder folder(out, plan);
    TextTable table({"variant", "fold", "training rows", "test rows", "work", "state"});
    double total = 0;
    std::size_t left = 0;
    for (const Run& run : plan.runs()) {
        const Dataset& dataset = plan.dataset(run);
        const Fold& fold = plan.fold(run);
        const Encoding encoding = Encoding::learn(dataset, fold.training);
        const double work = make_model(plan.registry(), run.variant->settings, &encoding)
                                ->work(encoding.training_frame(dataset, fold.training).rows());
        const bool finished = !fresh && folder.finished(run);
        const std::optional<RunResult> earlier = read_result(folder.folder_of(run.identity));
        const char* again = earlier && earlier->finished() ? "to replace" : "to run";
        table.add({run.identity.label.name, std::to_string(fold.number),
                   std::to_string(fold.training.size()), std::to_string(fold.test.size()),
                   work_in_words(work), finished ? "finished" : again});
        total += finished ? 0 : work;
        left += finished ? 0 : 1;
    }
    return table.render(Markup::terminal) +
           fmt::format("\n{} of {} runs to do{}\n", left, plan.runs().size(),
                       total > 0 ? ", with about " + work_in_words(total) + " of known work" : "");
}

}  // namespace bnf
