#include "authoring/conformance/conformance.hpp"
#include "authoring/describe.hpp"
#include "authoring/scaffold.hpp"
#include "cli/common.hpp"
#include "experiment/outline.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bnf::cli {
namespace {

/// Refuses operands and flags that this form of the command would otherwise ignore.
void expect_form(const Arguments& arguments, std::string_view usage, std::size_t operands,
                 std::initializer_list<std::string_view> flags = {}) {
    if (arguments.operands().size() != operands) {
        throw InputError(fmt::format("usage: bnf plugins {}", usage));
    }
    for (const char* flag : {"markdown", "only", "timeout", "set"}) {
        if (arguments.has(flag) && std::count(flags.begin(), flags.end(), flag) == 0) {
            throw InputError(fmt::format("--{} does not go with `bnf plugins {}`", flag, usage));
        }
    }
}

conformance::Request check_request(const Arguments& arguments) {
    conformance::Request request{.library = arguments.operands()[1],
                                 .plugin_path = plugin_folders(arguments),
                                 .only = arguments.values("only")};
    if (std::error_code absent; !std::filesystem::is_regular_file(request.library, absent)) {
        throw InputError(
            fmt::format("there is no file {}; name a built plugin, as in build/NAME.so",
                        request.library.string()));
    }
    if (arguments.has("timeout")) {
        request.timeout_seconds = arguments.whole_number("timeout", 1, 1'000'000);
    }
    for (const std::string& assignment : arguments.values("set")) {
        const Axis set = parse_set(assignment);
        if (set.path.size() != 1 || set.path.front() == "type") {
            set.values.refuse("here --set takes one of the plugin's own options, as in df=4");
        }
        request.options.set(set.path.front(), set.values);
    }
    return request;
}

int check_plugin(const Arguments& arguments) {
    std::size_t checks = 0;
    std::size_t failures = 0;
    conformance::check_library(check_request(arguments), [&](const conformance::Verdict& verdict) {
        fmt::print("{:<6}{:<13}{}\n", verdict.passed ? "ok" : "FAIL", verdict.check,
                   verdict.detail);
        ++checks;
        failures += verdict.passed ? 0 : 1;
    });
    if (failures > 0) {
        fmt::print("\n{} of {} checks failed\n", failures, checks);
        return 1;
    }
    fmt::print("\nall {} checks passed\n", checks);
    return 0;
}

int run_plugins(const Arguments& arguments) {
    const std::vector<std::string>& words = arguments.operands();
    std::string text;
    if (words.empty()) {
        expect_form(arguments, "[--markdown]", 0, {"markdown"});
        const Registry& registry = load_plugins(arguments);
        text = arguments.has("markdown") ? authoring::plugin_reference(registry)
                                         : authoring::list_plugins(registry);
    } else if (words[0] == "check") {
        expect_form(arguments, "check LIBRARY", 2, {"only", "timeout", "set"});
        return check_plugin(arguments);
    } else if (words[0] == "new") {
        expect_form(arguments, "new KIND NAME", 3);
        text = authoring::write_scaffold(load_plugins(arguments), words[1], words[2]);
    } else {
        expect_form(arguments, "[NAME] | new KIND NAME | check LIBRARY", 1);
        text = authoring::describe_plugin(load_plugins(arguments), words[0]);
    }
    fmt::print("{}", text);
    return 0;
}

}  // namespace

Command plugins_command() {
    return {.name = "plugins",
            .summary = "list or describe the plugins, start a new one, or check one",
            .usage = "[NAME] | new KIND NAME | check LIBRARY",
            .description =
                "  bnf plugins                 lists the plugins by kind\n"
                "  bnf plugins NAME            gives one plugin's options and defaults\n"
                "  bnf plugins new KIND NAME   writes the folder NAME, with a working plugin to\n"
                "                              edit; KIND is likelihood, activation, covariate,\n"
                "                              inference or model\n"
                "  bnf plugins check LIBRARY   runs the checks that bnf's own plugins pass, each\n"
                "                              in its own process; --set OPTION=VALUE sets one of\n"
                "                              the plugin's options\n",
            .least_operands = 0,
            .most_operands = 3,
            .flags = {{"markdown", "", "list every plugin and option as a Markdown page"},
                      {"only", "CHECK", "run this check and not all; may be repeated", true},
                      {"timeout", "SECONDS", "fail a check that takes longer (default: 300)"}},
            .run = run_plugins};
}

}  // namespace bnf::cli
