#include "study/tasks.hpp"

#include "store/envelope.hpp"
#include "study/ranks.hpp"
#include "support/files.hpp"
#include "support/interrupt.hpp"
#include "support/log.hpp"
#include "support/parallel.hpp"

#include <bnf/archive.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace bnf {

namespace fs = std::filesystem;

namespace {

constexpr Envelope task_envelope{"\211BNFtask", 1, "a finished task"};

/// How many tasks at the end run one by one, each with every thread, instead of side by side with
/// most threads idle. A task seldom gains more than fourfold from threads, so never more than two.
std::size_t lone_tasks(std::size_t count, std::size_t team) {
    const std::size_t last_round = count % team;
    return last_round == 1 || (last_round == 2 && team >= 8) ? last_round : 0;
}

}  // namespace

struct Tasks::Result {
    enum class Kind : std::uint32_t { fresh, recalled, bad_input, failed };

    Kind kind = Kind::fresh;
    Cost cost;
    std::string bytes;  ///< or the message of a failure

    bool is_failure() const { return kind >= Kind::bad_input; }

    std::string packed() const {
        Writer out;
        out.put(kind, cost.seconds, cost.cpu_seconds, bytes);
        return out.take();
    }

    static Result unpacked(std::string_view packed) {
        Result result;
        Reader(packed).get(result.kind, result.cost.seconds, result.cost.cpu_seconds, result.bytes);
        return result;
    }
};

Tasks::Tasks(fs::path checkpoints, Ranks* ranks, std::size_t job)
    : checkpoints_(std::move(checkpoints)), ranks_(ranks), job_(job) {}

std::vector<std::string> Tasks::share(std::size_t count, Task task) {
    std::vector<std::string> bytes(count);
    if (sharing_.exchange(true)) {
        // A task that shares in turn is itself the unit that is kept and sent.
        parallel_for(count, [&](std::size_t i) { bytes[i] = task(i); });
        return bytes;
    }
    struct NextBatch {
        Tasks& tasks;
        ~NextBatch() {
            ++tasks.batch_;
            tasks.sharing_ = false;
        }
    } const next_batch{*this};

    std::vector<Result> results =
        ranks_ != nullptr ? on_ranks(count, task) : on_threads(count, task);
    std::size_t recalled = 0;
    for (std::size_t i = 0; i < count; ++i) {
        if (results[i].kind == Result::Kind::recalled) {
            borrowed_ += results[i].cost;
            ++recalled;
        } else {
            borrowed_.cpu_seconds += results[i].cost.cpu_seconds;
        }
        bytes[i] = std::move(results[i].bytes);
    }
    if (recalled > 0) {
        log::note(fmt::format("  {} of {} members were kept from before", recalled, count));
    }
    return bytes;
}

std::vector<Tasks::Result> Tasks::on_threads(std::size_t count, Task task) const {
    std::vector<Result> results(count);
    std::vector<std::size_t> pending;
    for (std::size_t i = 0; i < count; ++i) {
        if (std::optional<Result> kept = recall(count, i)) {
            results[i] = std::move(*kept);
        } else {
            pending.push_back(i);
        }
    }
    const std::size_t together = pending.size() - lone_tasks(pending.size(), threads());
    const std::size_t team = std::min(together, threads());
    const auto run = [&](std::size_t k) {
        results[pending[k]].bytes = perform(count, pending[k], task, k < together ? team : 1).bytes;
    };
    parallel_for(together, run);
    for (std::size_t k = together; k < pending.size(); ++k) {
        run(k);
    }
    return results;
}

std::vector<Tasks::Result> Tasks::on_ranks(std::size_t count, Task task) const {
    using enum QueueRequest::Action;
    std::vector<std::optional<Result>> own(count);
    const std::size_t team = std::min(count, threads());
    const auto attempt = [&](std::size_t index) -> Result {
        try {
            std::optional<Result> kept = recall(count, index);
            return kept ? std::move(*kept) : perform(count, index, task, team);
        } catch (const InputError& error) {
            return {Result::Kind::bad_input, {}, error.what()};
        } catch (const std::exception& error) {
            return {Result::Kind::failed, {}, error.what()};
        }
    };
    parallel_for(team, [&](std::size_t /*thread*/) {
        for (QueueReply taken; (taken = ranks_->ask({take_task, job_, batch_, count})).found;) {
            Result& result = own[taken.number].emplace(attempt(taken.number));
            ranks_->ask({result.is_failure() ? fail_task : finish_task, job_, batch_, taken.number,
                         result.packed()});
            if (result.kind == Result::Kind::fresh) {
                result.cost = {};  // this process's own clock has counted it
            }
        }
    });

    // Tasks are taken in order, so every rank meets the same first failure, as one process would.
    std::vector<Result> results;
    results.reserve(count);
    for (std::size_t i = 0; i < count; ++i) {
        std::optional<Result>& mine = own[i];
        Result result = mine ? std::move(*mine) : Result::unpacked(ranks_->await(job_, batch_, i));
        if (result.kind == Result::Kind::bad_input) {
            throw InputError(result.bytes);
        }
        if (result.kind == Result::Kind::failed) {
            throw FitError(result.bytes);
        }
        results.push_back(std::move(result));
    }
    return results;
}

Tasks::Result Tasks::perform(std::size_t count, std::size_t index, Task task,
                             std::size_t team) const {
    stop_if_interrupted();
    const Stopwatch watch(team == 1);
    Result result{.cost = {}, .bytes = task(index)};
    result.cost = watch.elapsed();
    result.cost.seconds /= static_cast<double>(team);
    if (!checkpoints_.empty()) {
        try {
            fs::create_directories(checkpoints_);
            write_file(checkpoint(count, index), task_envelope.seal(result.packed()));
        } catch (const std::exception&) {
            log::warn(
                fmt::format("cannot keep finished members in {} (is the disk full?), so they "
                            "would be fitted again after an interruption",
                            checkpoints_.string()));
        }
    }
    return result;
}

std::optional<Tasks::Result> Tasks::recall(std::size_t count, std::size_t index) const {
    const fs::path file = checkpoint(count, index);
    std::error_code absent;
    if (checkpoints_.empty() || !fs::exists(file, absent)) {
        return std::nullopt;
    }
    try {
        Result result = Result::unpacked(task_envelope.open(read_file(file, std::size_t{4} << 30)));
        result.kind = Result::Kind::recalled;
        return result;
    } catch (const InputError&) {
        log::warn(fmt::format("{} is damaged, so that member is fitted again", file.string()));
        return std::nullopt;
    }
}

fs::path Tasks::checkpoint(std::size_t count, std::size_t index) const {
    return checkpoints_ / fmt::format("batch-{}-task-{}-of-{}", batch_, index, count);
}

void Tasks::discard() const {
    if (!checkpoints_.empty()) {
        std::error_code ignored;
        fs::remove_all(checkpoints_, ignored);
    }
}

}  // namespace bnf
