// Lets the caller of one piece of work take its messages and progress, and stop it, while other
// threads do other work.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace bnf {

/// The functions are called from any of the work's threads.
struct Listener {
    std::function<void(std::string_view)> note, warning;
    std::function<void(std::string_view title, double done)> progress;
    std::function<bool()> should_stop;
    /// Those that it has been given. Only the log touches this.
    std::vector<std::string> warnings{};
};

/// That of the calling thread, or null. parallel_for() hands it on to its tasks.
Listener* current_listener();

/// While it lives, this is the calling thread's listener.
class Listening {
public:
    explicit Listening(Listener* listener);
    Listening(const Listening&) = delete;
    Listening& operator=(const Listening&) = delete;
    ~Listening();

private:
    Listener* before_;
};

/// Does nothing if nobody listens.
void report_progress(std::string_view title, double done);

}  // namespace bnf
