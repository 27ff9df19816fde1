#include "authoring/conformance/child.hpp"

#include <fmt/core.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstring>
#include <system_error>

namespace bnf::conformance {
namespace {

// The first byte of a child's message. One that ends without a message did not finish.
constexpr char has_returned = '+';
constexpr char has_thrown = '-';

[[noreturn]] void run_as_child(const std::function<std::string()>& action, unsigned timeout,
                               int pipe) {
    const rlimit no_core{0, 0};
    ::setrlimit(RLIMIT_CORE, &no_core);
    ::dup2(STDERR_FILENO, STDOUT_FILENO);  // what a plugin prints is no part of the results
    for (const int signal : {SIGINT, SIGTERM, SIGALRM}) {
        std::signal(signal, SIG_DFL);
    }
    ::alarm(timeout);
    std::string message;
    try {
        message = has_returned + action();
    } catch (const std::exception& error) {
        message = has_thrown + std::string(error.what());
    } catch (...) {
        message = has_thrown + std::string("it threw something that is no std::exception");
    }
    std::fflush(nullptr);
    ::_exit(::write(pipe, message.data(), message.size()) < 0 ? 1 : 0);
}

std::string read_to_end(int pipe) {
    std::string text;
    std::array<char, 4096> buffer{};
    while (true) {
        const ssize_t count = ::read(pipe, buffer.data(), buffer.size());
        if (count > 0) {
            text.append(buffer.data(), static_cast<std::size_t>(count));
        } else if (count == 0 || errno != EINTR) {
            return text;
        }
    }
}

std::string why_it_ended(int status, unsigned timeout) {
    if (!WIFSIGNALED(status)) {
        return fmt::format("it ended the process, with status {}", WEXITSTATUS(status));
    }
    if (WTERMSIG(status) == SIGALRM) {
        return fmt::format("it did not finish in {} s; if it is only slow, raise --timeout",
                           timeout);
    }
    return fmt::format("it crashed: {}", ::strsignal(WTERMSIG(status)));
}

}  // namespace

ChildResult in_child(const std::function<std::string()>& action, unsigned timeout_seconds) {
    std::fflush(nullptr);
    std::array<int, 2> ends{};
    const pid_t child = ::pipe(ends.data()) == 0 ? ::fork() : -1;
    if (child < 0) {
        throw std::system_error(errno, std::generic_category(), "cannot start a child process");
    }
    if (child == 0) {
        ::close(ends[0]);
        run_as_child(action, timeout_seconds, ends[1]);
    }
    ::close(ends[1]);
    const std::string message = read_to_end(ends[0]);
    ::close(ends[0]);
    int status = 0;
    while (::waitpid(child, &status, 0) < 0 && errno == EINTR) {
    }
    if (message.empty()) {
        return {false, why_it_ended(status, timeout_seconds)};
    }
    return {message[0] == has_returned, message.substr(1)};
}

}  // namespace bnf::conformance
