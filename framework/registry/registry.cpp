#include "registry/registry.hpp"

#include "predictive/compose.hpp"
#include "support/installation.hpp"
#include "support/lists.hpp"
#include "support/log.hpp"
#include "support/options.hpp"
#include "support/parallel.hpp"
#include "support/suggest.hpp"
#include "support/yaml.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bnf {

namespace fs = std::filesystem;

namespace {

void replace_defaults(std::vector<Option>& options, const Value& preset) {
    for (Option& option : options) {
        if (const Value* fallback = preset.find(option.name)) {
            option.fallback = to_yaml_line(*fallback);
        }
    }
}

}  // namespace

Registry::Registry() : presets_(read_yaml(share_folder() / "presets" / "defaults.yaml")) {
    add_folder(builtin_plugin_folder());
}

void Registry::add_folder(const fs::path& folder) {
    std::error_code error;
    std::vector<fs::path> files;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
        if (entry.path().extension() == ".so") {
            files.push_back(entry.path());
        }
    }
    if (error) {
        throw InputError(
            fmt::format("cannot read the plugin folder {}: {}", folder.string(), error.message()));
    }
    std::ranges::sort(files);
    for (const fs::path& file : files) {
        try {
            add_library(file);
        } catch (const InputError& problem) {
            problems_.emplace_back(problem.what());
            log::warn(problem.what());
        }
    }
}

const PluginLibrary& Registry::add_library(const fs::path& file) {
    PluginLibrary library = load_plugin_library(file);
    const std::string name = library.declaration.name;
    if (const auto earlier = plugins_.find(name); earlier != plugins_.end()) {
        if (earlier->second.descriptor == library.descriptor) {
            return earlier->second;  // the same file, reached twice
        }
        if (!gives_way(earlier->second, library)) {
            clashes_.emplace(name, file);
            throw InputError(fmt::format(
                "cannot load the plugin {}: the name '{}' is taken by {}; rename or remove one",
                file.string(), name, earlier->second.file.string()));
        }
        displaced_.insert(plugins_.extract(earlier));
    }

    std::vector<Option>& options = library.declaration.options;
    if (library.kind == Kind::model) {
        const std::vector<Option> common = composition_options();
        options.insert(options.end(), common.begin(), common.end());
    }
    if (const Value* preset = presets_["options"].find(name)) {
        replace_defaults(options, *preset);
    }
    return plugins_.emplace(name, std::move(library)).first->second;
}

// No released plugin is a covariance, so one of those has no earlier claim.
bool Registry::gives_way(const PluginLibrary& earlier, const PluginLibrary& later) const {
    return earlier.file.parent_path() == builtin_plugin_folder() &&
           later.kind != Kind::covariance &&
           !contains(presets_["reserved_names"].items(), Value(earlier.declaration.name));
}

const PluginLibrary& Registry::find(Kind kind, const Value& name) const {
    if (const auto built_in = displaced_.find(name.text()); built_in != displaced_.end() &&
                                                            built_in->second.kind == kind &&
                                                            plugins_.at(name.text()).kind != kind) {
        return built_in->second;
    }
    const auto found = plugins_.find(name.text());
    if (found == plugins_.end()) {
        name.refuse(
            fmt::format("unknown {} '{}'; {}. For a plugin of your own, give its folder "
                        "with --plugin-path",
                        name_of(kind), name.text(), suggest(name.text(), names(kind))));
    }
    if (const auto clash = clashes_.find(name.text()); clash != clashes_.end()) {
        name.refuse(
            fmt::format("'{}' could be {} or {}; give your plugin another name, or leave its "
                        "folder out of --plugin-path and BNF_PLUGIN_PATH",
                        name.text(), found->second.file.string(), clash->second.string()));
    }
    if (found->second.kind != kind) {
        name.refuse(fmt::format(
            "'{}' is a plugin of kind {}, but one of kind {} goes here: {}. For a plugin of your "
            "own, give its folder with --plugin-path",
            name.text(), name_of(found->second.kind), name_of(kind), listed(names(kind))));
    }
    return found->second;
}

Value Registry::resolve(Kind kind, const Value& settings) const {
    const Value given =
        settings.is_scalar() ? located_at(settings, Value::map({{"type", settings}})) : settings;
    if (given.find("type") == nullptr || !given["type"].is_scalar()) {
        settings.refuse(fmt::format("say which {} with the key 'type': one of {}", name_of(kind),
                                    listed(names(kind))));
    }
    const Declaration& declaration = find(kind, given["type"]).declaration;
    std::vector<Option> options{{.name = "type", .type = Type::text}};
    options.insert(options.end(), declaration.options.begin(), declaration.options.end());
    if (const Value* conditions = presets_["while_unset"].find(declaration.name)) {
        for (const std::string& key : conditions->keys()) {
            if (given.find(key) == nullptr) {
                replace_defaults(options, (*conditions)[key]);
            }
        }
    }
    return resolve_options(options, given,
                           fmt::format("the {} '{}'", name_of(kind), declaration.name),
                           [this](Kind inner, const Value& part) { return resolve(inner, part); });
}

Value Registry::versions(const Value& resolved) const {
    Value found = Value::map();
    if (const Value* type = resolved.find("type"); type != nullptr && type->is_text()) {
        if (const auto plugin = plugins_.find(type->text()); plugin != plugins_.end()) {
            found.set(plugin->first, plugin->second.declaration.version);
        }
    }
    for (const Value& item : resolved.items()) {
        const Value inner = versions(item);
        for (const std::string& name : inner.keys()) {
            found.set(name, inner[name]);
        }
    }
    return found;
}

Registry::Usage Registry::usage() const {
    const std::scoped_lock lock(usage_mutex_);
    return usage_;
}

std::unique_ptr<Interface> Registry::create(Kind kind, const Value& settings) {
    const Value options = resolve(kind, settings);
    {
        const std::scoped_lock lock(usage_mutex_);
        ++usage_[options["type"].text()];
    }
    const BnfDescriptor& descriptor = *find(kind, options["type"]).descriptor;
    std::unique_ptr<Interface> plugin(
        static_cast<Interface*>(descriptor.create(&options, static_cast<Host*>(this))));
    if (kind != Kind::model) {
        return plugin;
    }
    return compose(std::unique_ptr<Model>(static_cast<Model*>(plugin.release())), options, *this);
}

std::vector<std::string> Registry::names(Kind kind) const {
    std::vector<std::string> found;
    for (const auto& [name, library] : plugins_) {
        if (library.kind == kind) {
            found.push_back(name);
        }
    }
    return found;
}

Value Registry::parse(std::string_view yaml) const {
    return parse_yaml(yaml);
}

std::size_t Registry::threads() const {
    return bnf::threads();
}

void Registry::parallel_for(std::size_t count, FunctionRef<void(std::size_t)> task) const {
    bnf::parallel_for(count, task);
}

void Registry::warn(std::string_view message) const {
    log::warn(message);
}

}  // namespace bnf
