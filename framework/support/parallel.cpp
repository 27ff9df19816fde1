#include "support/parallel.hpp"

#include "support/listener.hpp"

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>

namespace bnf {
namespace {

std::atomic<std::size_t> requested_threads = 0;

}  // namespace

void set_threads(std::size_t count) {
    requested_threads = count;
}

std::size_t threads() {
    if (omp_in_parallel() != 0) {
        return 1;
    }
    const std::size_t requested = requested_threads;
    return requested > 0 ? requested : static_cast<std::size_t>(omp_get_max_threads());
}

void parallel_for(std::size_t count, FunctionRef<void(std::size_t)> task) {
    const int team = static_cast<int>(std::min(count, threads()));
    if (team <= 1) {
        for (std::size_t i = 0; i < count; ++i) {
            task(i);
        }
        return;
    }
    std::mutex mutex;
    std::exception_ptr failure;
    std::atomic<std::size_t> failed_at = count;
    Listener* const listener = current_listener();
#pragma omp parallel for schedule(dynamic) num_threads(team)
    for (std::size_t i = 0; i < count; ++i) {
        if (i > failed_at) {
            continue;
        }
        try {
            const Listening listening(listener);
            task(i);
        } catch (...) {
            const std::scoped_lock lock(mutex);
            if (i < failed_at) {
                failed_at = i;
                failure = std::current_exception();
            }
        }
    }
    if (failure) {
        std::rethrow_exception(failure);
    }
}

}  // namespace bnf
