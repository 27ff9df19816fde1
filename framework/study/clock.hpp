// Measuring how long work takes.
#pragma once

#include <chrono>
#include <ctime>

namespace bnf {

struct Cost {
    double seconds = 0;
    double cpu_seconds = 0;

    Cost& operator+=(const Cost& other) {
        seconds += other.seconds;
        cpu_seconds += other.cpu_seconds;
        return *this;
    }
};

class Stopwatch {
public:
    /// Counts the processor time of the whole process, or of the calling thread alone.
    explicit Stopwatch(bool whole_process = true)
        : clock_(whole_process ? CLOCK_PROCESS_CPUTIME_ID : CLOCK_THREAD_CPUTIME_ID),
          cpu_start_(cpu_now()) {}

    Cost elapsed() const { return {seconds(), cpu_now() - cpu_start_}; }

    double seconds() const {
        return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
    }

private:
    double cpu_now() const {
        timespec now{};
        ::clock_gettime(clock_, &now);
        return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
    }

    clockid_t clock_;
    double cpu_start_;
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace bnf
