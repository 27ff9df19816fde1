#include "authoring/describe.hpp"

#include "support/options.hpp"
#include "support/suggest.hpp"

#include <fmt/core.h>
#include <boost/algorithm/string/replace.hpp>

namespace bnf::authoring {
namespace {

std::string default_in_words(const Option& option, std::string_view quote) {
    if (option.fallback.empty() || option.fallback == "null") {
        return option.fallback.empty() ? "required" : "none";
    }
    return fmt::format("{0}{1}{0}", quote, option.fallback);
}

std::string table_cell(const std::string& text) {
    return boost::replace_all_copy(text, "|", "\\|");
}

std::string reference_entry(const Declaration& plugin) {
    std::string text =
        fmt::format("\n### `{}`\n\nVersion {}: {}.\n", plugin.name, plugin.version, plugin.summary);
    if (!plugin.options.empty()) {
        text += "\n| Option | Default | Meaning | Takes |\n|---|---|---|---|\n";
    }
    for (const Option& option : plugin.options) {
        text += fmt::format("| `{}` | {} | {} | {} |\n", option.name, default_in_words(option, "`"),
                            table_cell(option.help), table_cell(accepted_values(option)));
    }
    return text;
}

}  // namespace

std::string list_plugins(const Registry& registry) {
    std::string text;
    for (const Kind kind : all_kinds) {
        text += fmt::format("{}\n", name_of(kind));
        for (const std::string& name : registry.names(kind)) {
            text += fmt::format("  {:<18}  {}\n", name,
                                registry.plugins().at(name).declaration.summary);
        }
        text += '\n';
    }
    return text + "For a plugin's options: bnf plugins NAME\n";
}

std::string describe_plugin(const Registry& registry, const std::string& name) {
    const auto found = registry.plugins().find(name);
    if (found == registry.plugins().end()) {
        std::vector<std::string> names;
        names.reserve(registry.plugins().size());
        for (const auto& entry : registry.plugins()) {
            names.push_back(entry.first);
        }
        throw InputError(fmt::format("unknown plugin '{}'; {}", name, suggest(name, names)));
    }
    const PluginLibrary& library = found->second;
    const Declaration& plugin = library.declaration;
    std::string text = fmt::format("{} {} ({}): {}\nfrom {}\n", name, plugin.version,
                                   name_of(library.kind), plugin.summary, library.file.string());
    for (const Option& option : plugin.options) {
        text += fmt::format("\n  {}: {}\n      takes    {}\n      default  {}\n", option.name,
                            option.help, accepted_values(option), default_in_words(option, ""));
    }
    return plugin.options.empty() ? text + "\nIt has no options.\n" : text;
}

std::string plugin_reference(const Registry& registry) {
    std::string text =
        "# Plugin reference\n\n"
        "Generated from the plugins' declarations by `bnf plugins --markdown > docs/plugins.md`.\n"
        "`bnf plugins NAME` prints one entry. Name a plugin alone for its defaults, or in a map\n"
        "with `type` and options: `likelihood: {type: student_t, lower: 0}`.\n\n"
        "| Kind | Plugins |\n|---|---|\n";
    std::string entries;
    for (const Kind kind : all_kinds) {
        std::string links;
        entries += fmt::format("\n## Kind: {}\n", name_of(kind));
        for (const std::string& name : registry.names(kind)) {
            links += fmt::format("{0}[{1}](#{1})", links.empty() ? "" : ", ", name);
            entries += reference_entry(registry.plugins().at(name).declaration);
        }
        text += fmt::format("| {} | {} |\n", name_of(kind), links);
    }
    return text + entries;
}

}  // namespace bnf::authoring
