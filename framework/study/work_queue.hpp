// The first rank's record of who has taken which work, and of what came of it.
//
// A job is one fit. Each of its calls to Fitting::share() is a batch of tasks.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace bnf {

struct QueueRequest {
    enum class Action : std::uint32_t {
        join,         ///< `bytes` describe the work; found if they are the first rank's
        take_job,     ///< found with a number, while any are left
        finish_job,   ///< `bytes` are its outcome
        find_work,    ///< found with a job, `number` or later, that has tasks left
        take_task,    ///< `number` is the batch's size; found with a task's number
        finish_task,  ///< `bytes` are the result of task `number`
        fail_task,    ///< the same, and no more of the batch's tasks are handed out
        fetch_task,   ///< found with the result of task `number`, once there is one
        leave,
    };

    Action action = Action::join;
    std::size_t job = 0;
    std::size_t batch = 0;
    std::size_t number = 0;
    std::string bytes{};
};

struct QueueReply {
    bool found = false;
    bool over = false;  ///< whether the job asked about has ended; for find_work, all of them
    std::size_t number = 0;
    std::string bytes{};
};

/// Not thread-safe.
class WorkQueue {
public:
    WorkQueue(std::size_t jobs, std::string description);

    QueueReply handle(QueueRequest request);

    std::size_t ranks_gone() const { return ranks_gone_; }
    std::vector<std::string> outcomes() const;

private:
    struct Batch {
        std::size_t taken = 0;
        std::vector<std::optional<std::string>> results;
    };

    QueueReply find_work(std::size_t from) const;
    QueueReply handle_task(QueueRequest request);

    std::string description_;
    std::vector<std::optional<std::string>> outcomes_;
    std::map<std::size_t, std::map<std::size_t, Batch>> running_;
    std::size_t jobs_taken_ = 0;
    std::size_t ranks_gone_ = 0;
};

}  // namespace bnf
