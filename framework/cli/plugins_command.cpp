#include "cli/common.hpp"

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

int run_plugins(const Arguments& arguments) {
    const std::vector<std::string>& words = arguments.operands();
    const api::Common common = common_options(arguments);
    if (words.empty()) {
        expect_form(arguments, "[--markdown]", 0, {"markdown"});
        print(api::list_plugins(common.plugins, arguments.has("markdown")));
    } else if (words[0] == "check") {
        expect_form(arguments, "check LIBRARY", 2, {"only", "timeout", "set"});
        api::CheckOptions options{.only = arguments.values("only"), .common = common};
        options.timeout = arguments.whole_number("timeout", 1, 1'000'000).value_or(options.timeout);
        return api::check_plugin(words[1], options, print) ? 0 : 1;
    } else if (words[0] == "new") {
        expect_form(arguments, "new KIND NAME", 3);
        print(api::new_plugin(words[1], words[2], common.plugins));
    } else {
        expect_form(arguments, "[NAME] | new KIND NAME | check LIBRARY", 1);
        print(api::describe_plugin(words[0], common.plugins));
    }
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
                "                              record_covariate, inference, model or covariance\n"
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
