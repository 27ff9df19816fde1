// Changing a study's folder so that neither a crash nor a second command can damage it.
#pragma once

#include "study/plan.hpp"

namespace bnf {

/// Sole right to one run's files, or to the summaries. It ends with this object or its process.
class FolderLock {
public:
    /// Takes the lock called `name`; or else waits for it if `wait` is true.
    FolderLock(const std::filesystem::path& file, std::string_view name, bool wait);
    FolderLock(const FolderLock&) = delete;
    FolderLock& operator=(const FolderLock&) = delete;
    ~FolderLock();

    explicit operator bool() const { return held_; }

private:
    int descriptor_;
    bool held_ = false;
};

class StudyFolder {
public:
    StudyFolder(std::filesystem::path path, const StudyPlan& plan)
        : path_(std::move(path)), plan_(plan) {}

    const std::filesystem::path& path() const { return path_; }

    /// Makes the folder and checks that it can be written. Then moves aside every result that
    /// could pass for one of the plan's but is not; with `fresh`, the plan's own too.
    void prepare(bool fresh) const;

    FolderLock lock(const RunResult& run, bool wait) const;

    /// The run's result, if it finished here with the same settings, data and build.
    std::optional<RunResult> finished(const Run& run) const;

    std::filesystem::path folder_of(const RunResult& run) const;
    std::filesystem::path checkpoints(const Run& run) const;

    /// An empty folder in which to write the run's files. These two need the run's lock.
    std::filesystem::path stage(const Run& run) const;
    /// Adds the record to the staged files, and puts them in their place in one step.
    void publish(const RunResult& result) const;

    /// Writes scores.csv, failures.csv and the comparisons from all the runs in the folder.
    void summarise() const;

private:
    /// Why an earlier result may not be summarised together with a planned run's; else empty.
    std::string conflict(const RunResult& earlier, const Run& run) const;
    void review_earlier_runs(bool fresh) const;
    std::filesystem::path work_of(const RunResult& run) const;
    void clear_place(const RunResult& run) const;

    std::filesystem::path path_;
    const StudyPlan& plan_;
};

}  // namespace bnf
