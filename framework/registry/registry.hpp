// The plugins that are available, and the host that they talk to.
#pragma once

#include "registry/library.hpp"

#include <map>
#include <mutex>

namespace bnf {

class Registry final : public Host {
public:
    /// Loads the plugins that ship with bnf, and applies the installed presets to them.
    Registry();

    /// Loads every `.so` in a folder. A library that cannot be used is warned of and skipped. Not
    /// thread-safe. Throws an InputError if there is no such folder.
    void add_folder(const std::filesystem::path& folder);

    /// Loads one library, or throws an InputError with its file and the cause.
    const PluginLibrary& add_library(const std::filesystem::path& file);

    /// By name. A model's declaration includes the keys that the host adds to all models.
    const std::map<std::string, PluginLibrary, std::less<>>& plugins() const { return plugins_; }

    /// The libraries that add_folder() skipped, each with its cause.
    const std::vector<std::string>& problems() const { return problems_; }

    /// The settings of the model that an experiment gets if it names none.
    const Value& default_model() const { return presets_["model"]; }

    /// Checks a plugin's settings and those of the plugins that they name. Returns a map of `type`
    /// and every option, which resolves to itself.
    Value resolve(Kind kind, const Value& settings) const;

    /// A map from name to version, of each plugin that resolved settings name at any depth.
    Value versions(const Value& resolved) const;

    /// How many objects of each plugin have been made so far.
    using Usage = std::map<std::string, std::size_t>;
    Usage usage() const;

    std::unique_ptr<Interface> create(Kind kind, const Value& settings) override;
    std::vector<std::string> names(Kind kind) const override;
    Value parse(std::string_view yaml) const override;
    std::size_t threads() const override;
    void parallel_for(std::size_t count, FunctionRef<void(std::size_t)> task) const override;
    void warn(std::string_view message) const override;

private:
    const PluginLibrary& find(Kind kind, const Value& name) const;
    bool gives_way(const PluginLibrary& earlier, const PluginLibrary& later) const;

    Value presets_;
    std::map<std::string, PluginLibrary, std::less<>> plugins_;
    /// Built-in plugins whose names a user's have taken. Each is still found where its kind is
    /// asked for, if the other is of another kind.
    std::map<std::string, PluginLibrary, std::less<>> displaced_;
    /// By name, a second library that claims it.
    std::map<std::string, std::filesystem::path> clashes_;
    std::vector<std::string> problems_;
    mutable std::mutex usage_mutex_;
    Usage usage_;
};

}  // namespace bnf
