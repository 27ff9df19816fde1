// Showing how far a fit has come: a bar on a terminal, and a plain line now and then elsewhere.
#pragma once

#include "study/clock.hpp"

#include <mutex>
#include <string>

namespace bnf {

/// "42 s", "3 min 05 s", "2 h 10 min".
std::string duration_in_words(double seconds);

class Progress {
public:
    /// `runs_after` more runs will follow, each taking `typical_seconds`, or as long as this one
    /// if that is 0.
    explicit Progress(std::string title, std::size_t runs_after = 0, double typical_seconds = 0);
    Progress(const Progress&) = delete;
    Progress& operator=(const Progress&) = delete;
    ~Progress();

    /// Thread-safe.
    void show(double done);

private:
    std::string time_left(double done, double elapsed) const;

    std::string title_;
    std::size_t runs_after_;
    double typical_seconds_;
    bool on_terminal_;
    Stopwatch watch_;
    std::mutex mutex_;
    double shown_at_ = 0;
    double shown_done_ = 0;
};

}  // namespace bnf
