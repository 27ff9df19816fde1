#include "cli/command.hpp"
#include "support/interrupt.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"

#include <bnf/commands.hpp>

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>

namespace bnf::cli {

std::vector<Command> commands() {
    return {init_command(),    run_command(),       fit_command(),
            predict_command(), fill_command(),      update_command(),
            explain_command(), variogram_command(), plugins_command()};
}

namespace {

std::string overview() {
    std::string text =
        "usage: bnf COMMAND [ARGUMENTS]\n\n"
        "Predicts a quantity at any place and time, with its uncertainty, from a table of\n"
        "measurements.\n\nCommands:\n";
    for (const Command& command : commands()) {
        text += fmt::format("  {:<11}{}\n", command.name, command.summary);
    }
    return text +
           "\n`bnf COMMAND --help` says more. Results go to standard output, and progress and\n"
           "warnings to standard error. Exit status: 0 done, 1 a run failed, 2 bad usage or\n"
           "input.\n";
}

Command command_named(const std::string& name) {
    std::vector<Command> all = commands();
    std::vector<std::string> names;
    names.reserve(all.size());
    for (Command& command : all) {
        if (command.name == name) {
            return std::move(command);
        }
        names.push_back(command.name);
    }
    throw InputError(fmt::format("unknown command '{}'; {}", name, suggest(name, names)));
}

/// Takes the command's name out of the words. Common flags may come before it.
std::string take_command_name(std::vector<std::string>& words) {
    const std::vector<Flag> flags = common_flags();
    for (auto word = words.begin(); word < words.end(); ++word) {
        if (!word->starts_with('-')) {
            std::string name = *word;
            words.erase(word);
            return name;
        }
        const auto takes_value = [&](const Flag& flag) {
            return *word == "--" + flag.name && !flag.value.empty();
        };
        if (word + 1 < words.end() && std::any_of(flags.begin(), flags.end(), takes_value)) {
            ++word;
        }
    }
    return {};
}

int dispatch(std::vector<std::string> words) {
    std::string name = take_command_name(words);
    if (name == "help") {
        name = take_command_name(words);
        words = {"--help"};
    }
    const Command command = name.empty() ? Command{.least_operands = 0} : command_named(name);
    const Arguments arguments = command.parse(words);
    if (arguments.has("version")) {
        fmt::print("bnf {}\n", api::version());
        return 0;
    }
    if (arguments.has("help")) {
        fmt::print("{}", name.empty() ? overview() : command.help());
        return 0;
    }
    if (name.empty()) {
        fmt::print(stderr, "{}", overview());
        return 2;
    }
    api::set_quiet(arguments.has("quiet"));
    api::stop_on_signals();
    if (const auto threads = arguments.whole_number("threads", 1, 4096)) {
        api::set_threads(*threads);
    } else {
        api::share_cores_among_ranks();
    }
    const int status = command.run(arguments);
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
        throw std::runtime_error("cannot write to standard output");
    }
    return status;
}

/// By default OpenMP's idle threads spin, which slows a fit tenfold as soon as another program
/// wants a core. It reads its settings before main(), so the only way to change them is to start
/// again.
void restart_with_sleeping_threads(char** argv) {
    if (std::getenv("OMP_WAIT_POLICY") != nullptr ||
        ::setenv("OMP_WAIT_POLICY", "passive", 0) != 0) {
        return;
    }
    std::error_code unknown;
    ::execv(std::filesystem::read_symlink("/proc/self/exe", unknown).c_str(), argv);
}

int report_error(std::string_view message, int status) {
    log::status("");
    std::fputs(fmt::format("error: {}\n", message).c_str(), stderr);
    return status;
}

}  // namespace
}  // namespace bnf::cli

int main(int argc, char** argv) {
    using bnf::cli::report_error;
    bnf::cli::restart_with_sleeping_threads(argv);
    // A file past `ulimit -f` is then an error like a full disk, and not a sudden end.
    std::signal(SIGXFSZ, SIG_IGN);
    try {
        return bnf::cli::dispatch({argv + 1, argv + argc});
    } catch (const bnf::InputError& error) {
        return report_error(error.what(), 2);
    } catch (const std::bad_alloc&) {
        return report_error("out of memory", 1);
    } catch (const std::exception& error) {
        return report_error(error.what(), 1);
    } catch (const bnf::Interrupted& interrupt) {
        bnf::log::status("");
        bnf::log::note(
            "interrupted; no file is half written, and finished runs and members are kept");
        // Ending by the signal itself tells a calling script to stop too.
        std::raise(interrupt.signal);
        return 128 + interrupt.signal;
    }
}
