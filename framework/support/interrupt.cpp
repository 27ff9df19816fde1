#include "support/interrupt.hpp"

#include "support/listener.hpp"

#include <atomic>
#include <csignal>
#include <initializer_list>

namespace bnf {
namespace {

std::atomic<int> noted_signal = 0;

}  // namespace

void catch_interrupts() {
    struct sigaction action {};
    action.sa_handler = [](int signal) { noted_signal = signal; };
    action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
    for (const int signal : {SIGINT, SIGTERM}) {
        struct sigaction before {};
        // A shell makes its background jobs ignore Ctrl-C, and they must go on doing so.
        if (::sigaction(signal, nullptr, &before) == 0 && before.sa_handler != SIG_IGN) {
            ::sigaction(signal, &action, nullptr);
        }
    }
}

void stop_if_interrupted() {
    if (const int signal = noted_signal; signal != 0) {
        throw Interrupted{signal};
    }
    if (const Listener* listener = current_listener();
        listener != nullptr && listener->should_stop()) {
        throw Interrupted{};
    }
}

}  // namespace bnf
