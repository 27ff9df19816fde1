#include "support/log.hpp"

#include "support/listener.hpp"
#include "support/lists.hpp"

#include <unistd.h>

#include <atomic>
#include <cstdio>
#include <mutex>
#include <set>
#include <string>

namespace bnf::log {
namespace {

struct Console {
    std::mutex mutex;
    std::atomic<bool> quiet = false;
    std::function<void(std::string_view)> sink;
    std::set<std::string> warned;
    std::vector<std::string> warnings;
    std::string status;

    void line(const std::string& text) const {
        if (sink) {
            sink(text);
        } else {
            const std::string whole = (status.empty() ? "" : "\r\033[K") + text + "\n" + status;
            std::fputs(whole.c_str(), stderr);
        }
    }
};

Console& console() {
    static Console instance;
    return instance;
}

}  // namespace

void set_quiet(bool quiet) {
    console().quiet = quiet;
}

bool quiet() {
    return console().quiet;
}

void redirect(std::function<void(std::string_view)> sink) {
    const std::scoped_lock lock(console().mutex);
    console().sink = std::move(sink);
    console().warned.clear();
    console().warnings.clear();
}

void note(std::string_view message) {
    const std::scoped_lock lock(console().mutex);
    if (const Listener* listener = current_listener()) {
        listener->note(message);
    } else if (!quiet()) {
        console().line(std::string(message));
    }
}

void warn(std::string_view message) {
    const std::scoped_lock lock(console().mutex);
    if (Listener* listener = current_listener()) {
        if (!contains(listener->warnings, message)) {
            listener->warning(listener->warnings.emplace_back(message));
        }
    } else if (console().warned.emplace(message).second) {
        console().warnings.emplace_back(message);
        console().line("warning: " + std::string(message));
    }
}

std::vector<std::string> warnings() {
    const std::scoped_lock lock(console().mutex);
    return current_listener() != nullptr ? current_listener()->warnings : console().warnings;
}

void forget_warnings() {
    const std::scoped_lock lock(console().mutex);
    if (Listener* listener = current_listener()) {
        return listener->warnings.clear();
    }
    console().warned.clear();
    console().warnings.clear();
}

bool on_terminal() {
    return ::isatty(STDERR_FILENO) != 0;
}

void status(std::string_view text) {
    const std::scoped_lock lock(console().mutex);
    if (!quiet() && !console().sink && current_listener() == nullptr && on_terminal() &&
        text != console().status) {
        console().status = text;
        std::fputs(("\r\033[K" + console().status).c_str(), stderr);
    }
}

}  // namespace bnf::log
