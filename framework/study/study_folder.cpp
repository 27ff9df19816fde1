#include "study/study_folder.hpp"

#include "numerics/hash.hpp"
#include "study/identity.hpp"
#include "study/tables.hpp"
#include "support/files.hpp"
#include "support/interrupt.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <functional>
#include <set>
#include <thread>

namespace bnf {

namespace fs = std::filesystem;

namespace {

std::string run_key(const RunResult& run) {
    return fmt::format("{}/{}", run.label.name, run.fold);
}

void require_writable(const fs::path& folder) {
    std::error_code error;
    fs::create_directories(folder, error);
    if (error || ::access(folder.c_str(), W_OK | X_OK) != 0) {
        throw InputError(fmt::format("cannot write in the folder {}: {}; name another with --out",
                                     folder.string(),
                                     error ? error.message() : std::strerror(errno)));
    }
}

}  // namespace

FolderLock::FolderLock(const fs::path& file, std::string_view name, bool wait)
    : descriptor_(::open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
    if (descriptor_ < 0) {
        throw InputError(fmt::format("cannot write {}: {}", file.string(), std::strerror(errno)));
    }
    // Each name locks one byte of the same empty file, so no lock file is ever deleted.
    struct flock range {};
    range.l_type = F_WRLCK;
    range.l_start = static_cast<off_t>(numerics::hash(name) >> 2);
    range.l_len = 1;
    while (::fcntl(descriptor_, F_OFD_SETLK, &range) != 0) {
        if (errno != EAGAIN && errno != EACCES) {
            log::warn(fmt::format("cannot lock {}: {}; run one command at a time in this folder",
                                  file.string(), std::strerror(errno)));
            break;
        }
        if (!wait) {
            return;
        }
        stop_if_interrupted();
        std::this_thread::sleep_for(std::chrono::milliseconds(50));
    }
    held_ = true;
}

FolderLock::~FolderLock() {
    ::close(descriptor_);
}

void StudyFolder::prepare(bool fresh) const {
    require_writable(path_);
    require_writable(path_ / ".work");
    for (const Run& run : plan_.runs()) {
        if (const fs::path variant = folder_of(run.identity).parent_path(); fs::exists(variant)) {
            require_writable(variant);
        }
        if (fresh) {
            const FolderLock held = lock(run.identity, true);
            fs::remove_all(work_of(run.identity));
        }
    }
    review_earlier_runs(fresh);
}

std::string StudyFolder::conflict(const RunResult& earlier, const Run& run) const {
    std::string reason = why_outdated(earlier, folder_of(earlier), run, plan_.registry());
    const RunResult& planned = run.identity;
    const bool same_name = earlier.label.name == planned.label.name;
    const bool same_seed = earlier.seed == planned.seed;
    const bool overlaps = same_name || same_seed || earlier.label.repeat == planned.label.repeat;
    if (reason.empty() && overlaps && !(same_name && same_seed)) {
        return "the seed or the number of repeats has changed";
    }
    return reason;
}

void StudyFolder::review_earlier_runs(bool fresh) const {
    std::map<std::string, std::vector<const Run*>> groups;
    for (const Run& run : plan_.runs()) {
        groups[run.identity.label.group].push_back(&run);
    }
    std::map<std::string, std::size_t> moved;  // by reason
    std::set<std::string> outdated;
    for (const RunResult& earlier : read_results(path_)) {
        const std::vector<const Run*>& planned = groups[earlier.label.group];
        std::string reason;
        for (auto run = planned.begin(); run != planned.end() && reason.empty(); ++run) {
            const bool afresh = fresh && run_key(earlier) == run_key((*run)->identity);
            reason = afresh ? "--fresh was given" : conflict(earlier, **run);
        }
        if (!reason.empty()) {
            const FolderLock held = lock(earlier, true);
            // Another command may have replaced it while this one waited.
            if (const auto now = read_result(folder_of(earlier));
                now && now->recipe == earlier.recipe && now->build == earlier.build) {
                clear_place(earlier);
                if (now->finished()) {
                    ++moved[reason];
                }
            }
        } else if (!planned.empty() && earlier.finished() && earlier.build.empty()) {
            log::warn(
                "some finished runs do not say which build made them; they are kept, as their "
                "settings, data and plugins' versions are the same, and --fresh runs them again");
        } else if (planned.empty() && earlier.finished() &&
                   !outdated.contains(earlier.label.group) &&
                   !plan_.would_repeat(earlier.label.name, folder_of(earlier) / "resolved.yaml")) {
            outdated.insert(earlier.label.group);
        }
    }
    if (!outdated.empty()) {
        log::warn(
            fmt::format("the tables in {} also hold {}, from settings that this experiment does "
                        "not now give; run or delete those before comparing with them",
                        path_.string(), listed({outdated.begin(), outdated.end()})));
    }
    for (const auto& [reason, count] : moved) {
        log::warn(fmt::format("moved {} to {}, because {}", table::counted(count, "earlier run"),
                              (path_ / "_superseded").string(), reason));
    }
    if (!moved.empty()) {
        summarise();
    }
}

FolderLock StudyFolder::lock(const RunResult& run, bool wait) const {
    return {path_ / ".work" / "lock", run_key(run), wait};
}

std::optional<RunResult> StudyFolder::finished(const Run& run) const {
    std::optional<RunResult> result = read_result(folder_of(run.identity));
    const bool same = result && result->finished() && conflict(*result, run).empty() &&
                      result->tested == run.identity.tested;
    return same ? result : std::nullopt;
}

fs::path StudyFolder::folder_of(const RunResult& run) const {
    return run_folder(path_, run.label.name, run.fold);
}

fs::path StudyFolder::work_of(const RunResult& run) const {
    return path_ / ".work" / numerics::digest(run_key(run));
}

fs::path StudyFolder::checkpoints(const Run& run) const {
    const RunResult& identity = run.identity;
    return work_of(identity) / fmt::format("{}-{}-{}-{}", identity.build, identity.recipe,
                                           identity.tested, identity.seed);
}

fs::path StudyFolder::stage(const Run& run) const {
    fs::path staged = work_of(run.identity) / "staged";
    fs::remove_all(staged);
    fs::create_directories(staged);
    return staged;
}

void StudyFolder::publish(const RunResult& result) const {
    const fs::path work = work_of(result);
    const fs::path place = folder_of(result);
    write_file(work / "staged" / "result.yaml", to_record(result));
    if (fs::exists(place)) {
        const std::optional<RunResult> earlier = read_result(place);
        clear_place(result);
        if (!earlier || earlier->finished()) {
            log::warn(fmt::format("moved what was in {} to {}", place.string(),
                                  (path_ / "_superseded").string()));
        }
    }
    fs::create_directories(place.parent_path());
    fs::rename(work / "staged", place);
    std::error_code ignored;
    if (result.finished()) {
        fs::remove_all(work, ignored);
    } else {
        fs::remove(work, ignored);  // unless it holds finished members
    }
}

void StudyFolder::clear_place(const RunResult& run) const {
    const fs::path place = folder_of(run);
    if (const std::optional<RunResult> earlier = read_result(place);
        earlier && !earlier->finished()) {
        // The record of a failure is of no more use.
        fs::remove(place / "resolved.yaml");
        fs::remove(place / "result.yaml");
    }
    std::error_code not_empty;
    if (!fs::exists(place) || fs::remove(place, not_empty)) {
        return;
    }
    const fs::path stem = run_folder(path_ / "_superseded", run.label.name, run.fold);
    std::size_t copy = 1;
    while (fs::exists(fmt::format("{}.{}", stem.string(), copy))) {
        ++copy;
    }
    fs::create_directories(stem.parent_path());
    fs::rename(place, fmt::format("{}.{}", stem.string(), copy));
}

void StudyFolder::summarise() const {
    const FolderLock held(path_ / ".work" / "lock", "summaries", true);
    const std::vector<RunResult> results = each_variable(read_results(path_));
    const std::vector<GroupSummary> groups = compare_in_folder(results, path_);
    write_file(path_ / "scores.csv", scores_csv(results));
    if (std::all_of(results.begin(), results.end(), std::mem_fn(&RunResult::finished))) {
        fs::remove(path_ / "failures.csv");
    } else {
        write_file(path_ / "failures.csv", failures_csv(results));
    }
    if (std::ranges::all_of(groups,
                            [](const GroupSummary& group) { return group.by_lead.empty(); })) {
        fs::remove(path_ / "scores-by-lead.csv");
    } else {
        write_file(path_ / "scores-by-lead.csv", leads_csv(groups));
    }
    write_file(path_ / "comparison.csv", comparison_csv(groups));
    write_file(path_ / "comparison.md", comparison_tables(groups, Markup::markdown));
    write_file(path_ / "comparison.tex", comparison_tables(groups, Markup::latex));
}

}  // namespace bnf
