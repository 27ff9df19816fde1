#include "authoring/scaffold.hpp"

#include "authoring/describe.hpp"
#include "support/files.hpp"
#include "support/installation.hpp"
#include "support/lists.hpp"
#include "support/options.hpp"
#include "support/suggest.hpp"
#include "support/yaml.hpp"

#include <fmt/core.h>
#include <boost/algorithm/string/replace.hpp>

#include <algorithm>

namespace bnf::authoring {
namespace {

namespace fs = std::filesystem;

void check_kind(const std::string& kind) {
    std::vector<std::string> kinds(all_kinds.size());
    std::ranges::transform(all_kinds, kinds.begin(), name_of);
    kinds.emplace_back("record_covariate");
    if (!contains(kinds, kind)) {
        throw InputError(fmt::format("unknown kind '{}'; {}", kind, suggest(kind, kinds)));
    }
}

void check_new_name(const Registry& registry, const std::string& name) {
    if (name.empty() || name.size() > 64 || name[0] < 'a' ||
        name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string::npos) {
        throw InputError(fmt::format(
            "'{}' cannot name a plugin; start with a lower-case letter, and go on with up to 63 "
            "more, digits or underscores",
            name));
    }
    if (!parse_yaml(name).is_text() || name == "reference" || name == "new" || name == "check") {
        throw InputError(fmt::format("'{}' has another meaning to bnf; choose another name", name));
    }
    if (const auto taken = registry.plugins().find(name); taken != registry.plugins().end()) {
        throw InputError(fmt::format("the name '{}' is taken by {}; choose another", name,
                                     taken->second.file.string()));
    }
}

/// The templates are real sources, in which the plugin is called my_plugin.
void copy_templates(const fs::path& from, const std::string& kind, const std::string& name) {
    for (const fs::directory_entry& entry : fs::recursive_directory_iterator(from)) {
        if (entry.is_regular_file()) {
            const std::string relative = entry.path().lexically_relative(from);
            const fs::path file =
                fs::path(name) / boost::replace_all_copy(relative, "my_plugin", name);
            std::string text = read_file(entry.path(), 1 << 20);
            boost::replace_all(text, "my_plugin", name);
            boost::replace_all(text, "@KIND@", kind);
            boost::replace_all(text, "@PREFIX@", installation_prefix().string());
            fs::create_directories(file.parent_path());
            write_file(file, text);
        }
    }
}

}  // namespace

std::string write_scaffold(const Registry& registry, const std::string& kind,
                           const std::string& name) {
    check_kind(kind);
    check_new_name(registry, name);
    if (std::error_code error; !fs::create_directory(name, error)) {
        throw InputError(fmt::format("cannot make the folder {}: {}", name,
                                     error ? error.message() : "it exists; choose another name"));
    }
    try {
        copy_templates(share_folder() / "templates" / "common", kind, name);
        copy_templates(share_folder() / "templates" / kind, kind, name);
        // The experiment names this folder, and must run even if the plugin is built in another.
        fs::create_directory(fs::path(name) / "build");
    } catch (...) {
        std::error_code ignored;
        fs::remove_all(name, ignored);
        throw;
    }
    return fmt::format(
        "Wrote {0}/. {0}.cpp is a working {1} plugin to edit. To try it:\n\n"
        "  cd {0}\n"
        "  cmake -S . -B build && cmake --build build\n"
        "  bnf plugins check build/{0}.so\n"
        "  bnf run experiment.yaml\n",
        name, kind);
}

}  // namespace bnf::authoring
