#include "study/identity.hpp"

#include "experiment/sections.hpp"
#include "numerics/hash.hpp"
#include "support/files.hpp"
#include "support/installation.hpp"
#include "support/log.hpp"
#include "support/yaml.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <fstream>
#include <set>

namespace bnf {

namespace fs = std::filesystem;

namespace {

/// The linker's hash of a program or library, which stripping keeps; else a hash of its bytes.
std::string build_id(const fs::path& file) {
    std::string head(4096, '\0');
    std::ifstream(file, std::ios::binary).read(head.data(), std::ssize(head));
    // An ELF note holds the size of its content, its type (3), its owner, and then the content.
    const std::size_t note = head.find(std::string_view("\3\0\0\0GNU\0", 8), 4);
    return note != std::string::npos
               ? head.substr(note + 8, static_cast<unsigned char>(head[note - 4]))
               : numerics::digest(read_file(file, std::size_t{4} << 30));
}

/// A file counts by its content, so a study can be moved and resumed.
Value without_files(Value section) {
    for (const std::string& key : file_keys()) {
        section.erase(key);
    }
    return section;
}

Value deciding_settings(const Value& settings) {
    Value data = without_files(settings["data"]);
    data.erase("units");  // these two are only labels
    data.erase("space_units");
    // Keys that release 0.1.0 lacked count only when they are set, so that its runs keep their
    // recipes.
    for (const Option& option : data_options()) {
        const Value* value = data.find(option.name);
        if (value != nullptr && *value == parse_yaml(option.fallback) &&
            table::is_one_of(option.name,
                             {"bounds", "support", "where", "replace", "crs", "sheet", "variable",
                              "joint", "censored", "censoring", "time_end", "time_measure", "areas",
                              "offset", "offset_multiplier"})) {
            data.erase(option.name);
        }
    }
    if (Value* areas = data.find("areas")) {
        areas->erase("path");
    }
    Value split = without_files(settings["split"]);
    if (const Value* hide = split.find("hide"); hide != nullptr && hide->is_null()) {
        split.erase("hide");
    }
    split.erase("folds");
    return Value::list({data, split, settings["model"]});
}

/// A plugin under development changes without a new version, so its library counts too.
Value plugin_builds(const Value& model, const Registry& registry) {
    Value builds = registry.versions(model);
    for (std::size_t i = 0; i < builds.keys().size(); ++i) {
        const std::filesystem::path& file = registry.plugins().at(builds.keys()[i]).file;
        if (file.parent_path() != builtin_plugin_folder()) {
            builds.items()[i] = numerics::digest(read_file(file, std::size_t{4} << 30));
        }
    }
    return builds;
}

std::string recipe_by(const std::string& bnf_version, const Value& settings,
                      const std::string& data_hash, const Registry& registry) {
    return numerics::digest(
        to_yaml_line(Value::list({bnf_version, data_hash, deciding_settings(settings),
                                  plugin_builds(settings["model"], registry)})));
}

std::string first_difference(const std::string& key, const Value& then, const Value& now) {
    if (then == now) {
        return {};
    }
    for (const std::string& part : now.keys()) {
        if (const Value* before = then.find(part); before != nullptr && !(*before == now[part])) {
            return first_difference(fmt::format("{}.{}", key, part), *before, now[part]);
        }
    }
    return fmt::format("{} was {} and is now {}", key, to_yaml_line(then), to_yaml_line(now));
}

}  // namespace

const std::string& build_identity() {
    static const std::string identity = [] {
        // The command and the library count together, so that each resumes the other's studies.
        std::set<fs::path> files{installation_prefix() / "bin/bnf",
                                 installation_prefix() / "lib/libbnf.so"};
        std::error_code absent;
        for (const auto& entry : fs::directory_iterator(builtin_plugin_folder(), absent)) {
            files.insert(entry.path());
        }
        std::string ids;
        for (const fs::path& file : files) {
            ids += fs::is_regular_file(file, absent) ? build_id(file) : "";
        }
        return numerics::digest(ids);
    }();
    return identity;
}

std::string recipe_of(const Value& settings, const std::string& data_hash,
                      const Registry& registry) {
    return recipe_by(std::string(version()), settings, data_hash, registry);
}

std::string changed_setting(const Value& then, const Value& now, Registry& registry) {
    const Value before = deciding_settings(resolve_settings(then, registry));
    const Value after = deciding_settings(resolve_settings(now, registry));
    std::string change = first_difference("seed", then["seed"], now["seed"]);
    constexpr std::array sections{"data", "split", "model"};
    for (std::size_t k = 0; k < sections.size() && change.empty(); ++k) {
        change = first_difference(sections[k], before.items()[k], after.items()[k]);
    }
    return change;
}

std::string why_outdated(const RunResult& earlier, const fs::path& folder, const Run& run,
                         Registry& registry) {
    if (earlier.recipe != run.identity.recipe) {
        try {
            const Value then = read_yaml(folder / "resolved.yaml");
            const Value& provenance = then["provenance"];
            if (provenance["data_hash"].text() != run.data_hash) {
                return "the data have changed";
            }
            Value now = run.variant->settings;  // a group's repeats differ in their seeds
            if (std::string change = changed_setting(then, now.set("seed", then["seed"]), registry);
                !change.empty()) {
                return change;
            }
            if (earlier.recipe !=
                recipe_by(provenance["bnf"].text(), then, run.data_hash, registry)) {
                return "a plugin has a new version, or was rebuilt";
            }
        } catch (const InputError& error) {
            return fmt::format("the earlier settings no longer hold ({})", error.what());
        }
    }
    const bool same_build = earlier.build.empty() || earlier.build == run.identity.build;
    return same_build ? "" : "this is another build of bnf or of its plugins";
}

void check_provenance(const Value& provenance, const Dataset& dataset, const Registry& registry) {
    const auto check = [](const Value* then, const std::string& now, const std::string& what) {
        if (then != nullptr && then->text() != now) {
            log::warn(fmt::format("{}: {} was {} and is now {}, so the predictions may differ",
                                  then->origin(), what, then->text(), now));
        }
    };
    check(provenance.find("bnf"), std::string(version()), "the version of bnf");
    check(provenance.find("data_hash"), dataset.hash(), "the hash of the data");
    if (const Value* plugins = provenance.find("plugins")) {
        for (const auto& [name, library] : registry.plugins()) {
            check(plugins->find(name), library.declaration.version, "the version of " + name);
        }
    }
}

}  // namespace bnf
