// Ctrl-C and SIGTERM as an exception, so that temporary files are removed and finished work kept.
#pragma once

namespace bnf {

/// Not a std::exception, so that no handler of failed fits mistakes it for one.
struct Interrupted {
    int signal = 0;  ///< 0 if a Listener asked
};

/// From now on, the first such signal is only noted. A second one ends the process.
void catch_interrupts();

/// Throws Interrupted if a signal has been noted, or the thread's Listener asks. Thread-safe and
/// cheap.
void stop_if_interrupted();

}  // namespace bnf
