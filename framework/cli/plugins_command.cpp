#include "cli/common.hpp"
#include "support/options.hpp"
#include "support/suggest.hpp"

#include <fmt/core.h>

namespace bnf::cli {
namespace {

void list_plugins(const Registry& registry) {
    for (const Kind kind :
         {Kind::model, Kind::likelihood, Kind::inference, Kind::covariate, Kind::activation}) {
        fmt::print("{}\n", name_of(kind));
        for (const std::string& name : registry.names(kind)) {
            fmt::print("  {:<18} {}\n", name, registry.plugins().at(name).declaration.summary);
        }
    }
}

void describe_plugin(const Registry& registry, const std::string& name) {
    const auto found = registry.plugins().find(name);
    if (found == registry.plugins().end()) {
        std::vector<std::string> names;
        for (const auto& [known, library] : registry.plugins()) {
            names.push_back(known);
        }
        throw InputError(fmt::format("unknown plugin '{}'; {}", name, suggest(name, names)));
    }
    const PluginLibrary& library = found->second;
    fmt::print("{} {} ({})\n{}\n", name, library.declaration.version, name_of(library.kind),
               library.declaration.summary);
    for (const Option& option : library.declaration.options) {
        fmt::print("\n  {}: {}\n    {}\n    takes {}\n", option.name,
                   option.fallback.empty() ? "(required)" : option.fallback, option.help,
                   accepted_values(option));
    }
}

int show_plugins(const Arguments& arguments) {
    const Registry& registry = load_plugins(arguments);
    if (arguments.operands().empty()) {
        list_plugins(registry);
    } else {
        describe_plugin(registry, arguments.operands().front());
    }
    return 0;
}

}  // namespace

Command plugins_command() {
    return {
        .name = "plugins",
        .summary = "list the plugins, or describe one",
        .usage = "[NAME]",
        .description = "Lists the plugins by kind, or gives one plugin's options and defaults.\n",
        .least_operands = 0,
        .run = show_plugins};
}

}  // namespace bnf::cli
