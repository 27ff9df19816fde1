// Fitting::share() for one fit: over threads, over ranks, and across interruptions.
#pragma once

#include "study/clock.hpp"

#include <bnf/function_ref.hpp>

#include <atomic>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace bnf {

class Ranks;

class Tasks {
public:
    using Task = FunctionRef<std::string(std::size_t)>;

    /// Finished tasks are kept in the folder `checkpoints`, unless it is empty; its name must
    /// stand for all that decides their results. With `ranks`, they are shared as those of `job`.
    explicit Tasks(std::filesystem::path checkpoints = {}, Ranks* ranks = nullptr,
                   std::size_t job = 0);

    std::vector<std::string> share(std::size_t count, Task task);

    /// What the results that came from an earlier command or another rank had cost there.
    Cost borrowed() const { return borrowed_; }

    /// Forgets the finished tasks.
    void discard() const;

private:
    struct Result;

    std::vector<Result> on_threads(std::size_t count, Task task) const;
    std::vector<Result> on_ranks(std::size_t count, Task task) const;
    std::optional<Result> recall(std::size_t count, std::size_t index) const;
    Result perform(std::size_t count, std::size_t index, Task task, std::size_t team) const;
    std::filesystem::path checkpoint(std::size_t count, std::size_t index) const;

    std::filesystem::path checkpoints_;
    Ranks* ranks_;
    std::size_t job_;
    std::size_t batch_ = 0;
    std::atomic<bool> sharing_ = false;
    Cost borrowed_;
};

}  // namespace bnf
