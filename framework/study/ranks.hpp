// The processes that mpirun started, working as one.
//
// Every rank plans the same jobs, and takes one whenever it is free. When none are left it helps:
// it starts the same fit as a busy rank, and the two divide the tasks of each Fitting::share().
// The first rank keeps the WorkQueue on a thread of its own, and works like the rest.
#pragma once

#include "study/mpi/transport.hpp"
#include "study/work_queue.hpp"

#include <bnf/function_ref.hpp>

#include <memory>
#include <mutex>
#include <thread>

namespace bnf {

/// From the environment that mpirun sets; 0 of 1 without it.
std::size_t this_rank();
std::size_t rank_count();
std::size_t ranks_on_this_machine();

/// Loads the MPI module.
std::unique_ptr<Transport> open_transport();

/// Sleeps until one has come.
Transport::Message next_message(Transport& transport);

/// Thrown out of a helper's fit when it has nothing more to give. Like Interrupted, it is not a
/// std::exception, so that models let it pass.
struct StopHelping {};

class Ranks {
public:
    /// Loads the MPI module. `description` stands for the jobs, and must be the same on all ranks.
    Ranks(std::size_t jobs, const std::string& description);

    /// Calls `own` for each job on exactly one rank, and `help` on ranks that fall free. Returns
    /// what `own` returned for every job on the first rank, and nothing on the others.
    std::vector<std::string> work(FunctionRef<std::string(std::size_t)> own,
                                  FunctionRef<void(std::size_t)> help);

    /// Thread-safe.
    QueueReply ask(QueueRequest request);

    /// Waits for a task's result. A helper gets StopHelping if it would be of more use elsewhere.
    std::string await(std::size_t job, std::size_t batch, std::size_t task);

private:
    void serve(const std::stop_token& stop);
    void help_until_all_is_done(FunctionRef<void(std::size_t)> help);
    QueueReply find_work(std::optional<std::size_t> except = {});

    std::unique_ptr<Transport> transport_;
    std::mutex mutex_;
    WorkQueue queue_;
    bool helping_ = false;
    std::vector<bool> given_up_;
    std::jthread server_;
};

}  // namespace bnf
