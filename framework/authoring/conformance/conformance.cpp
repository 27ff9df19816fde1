#include "authoring/conformance/conformance.hpp"

#include "authoring/conformance/checks.hpp"
#include "authoring/conformance/child.hpp"
#include "support/lists.hpp"
#include "support/log.hpp"
#include "support/options.hpp"
#include "support/suggest.hpp"

#include <cmath>

namespace bnf::conformance {
namespace {

std::vector<Check> checks_of(Kind kind, const std::vector<std::string>& only) {
    constexpr std::array lists{likelihood_checks, activation_checks, covariate_checks,
                               inference_checks,  model_checks,      covariance_checks};
    std::vector<Check> checks = lists.at(static_cast<std::size_t>(kind))();
    std::vector<std::string> names = item_names(checks);
    names.insert(names.begin(), {"abi", "options"});
    for (const std::string& name : only) {
        if (!contains(names, name)) {
            throw InputError(fmt::format("unknown check '{}'; {}", name, suggest(name, names)));
        }
    }
    std::erase_if(checks,
                  [&](const Check& check) { return !only.empty() && !contains(only, check.name); });
    return checks;
}

/// The library under test, loaded in a child.
class LoadedLibrary {
public:
    LoadedLibrary(Registry& registry, const Request& request)
        : registry_(registry), library_(registry.add_library(request.library)) {
        log::redirect([](std::string_view /*line*/) {});  // warnings would be of made-up data
        for (const std::filesystem::path& folder : request.plugin_path) {
            registry.add_folder(folder);
        }
        settings_ = request.options;
        settings_.set("type", library_.declaration.name);
    }

    const PluginLibrary& library() const { return library_; }

    void check_options() const {
        for (const Option& option : library_.declaration.options) {
            require(!option.help.empty(), "the option '{}' has no help", option.name);
            require(option.min <= option.max, "the option '{}' has its min above its max",
                    option.name);
            require(!option.fallback.empty() || settings_.find(option.name) != nullptr,
                    "the option '{0}' has no default; give one to check with: --set {0}=VALUE",
                    option.name);
        }
        registry_.create(library_.kind, settings_);
        for (const Option& option : library_.declaration.options) {
            for (const double limit : {option.min, option.max}) {
                if (std::isfinite(limit)) {
                    accepts(with(option.name, limit));  // it may refuse them, but not crash
                }
            }
        }
    }

    /// With the options as given and, but for a model, with each switch turned in turn.
    void run(const Check& check) const {
        check.run({registry_, settings_});
        const Value resolved = registry_.resolve(library_.kind, settings_);
        for (const std::string& key : resolved.keys()) {
            if (library_.kind == Kind::model || resolved[key].type() != Value::Type::boolean) {
                continue;
            }
            const Value turned = with(key, !resolved[key].flag());
            try {
                if (accepts(turned)) {
                    check.run({registry_, turned});
                }
            } catch (const std::exception& error) {
                throw CheckFailure(
                    fmt::format("with {}: {}, {}", key, turned[key].text(), error.what()));
            }
        }
    }

private:
    Value with(const std::string& key, const Value& value) const {
        Value settings = settings_;
        return settings.set(key, value);
    }

    bool accepts(const Value& settings) const {
        try {
            registry_.create(library_.kind, settings);
            return true;
        } catch (const InputError&) {
            return false;
        }
    }

    Registry& registry_;
    const PluginLibrary& library_;
    Value settings_;
};

}  // namespace

void check_library(const Request& request, const std::function<void(const Verdict&)>& report) {
    Registry registry;
    const auto isolated = [&](const std::function<std::string(const LoadedLibrary&)>& action) {
        return in_child([&] { return action(LoadedLibrary(registry, request)); },
                        request.timeout_seconds);
    };

    // The child answers with the kind as one digit, and then a description.
    const ChildResult loaded = isolated([](const LoadedLibrary& loaded_library) {
        const PluginLibrary& library = loaded_library.library();
        return fmt::format("{}the {} '{}' {} loads, with ABI {}", static_cast<int>(library.kind),
                           name_of(library.kind), library.declaration.name,
                           library.declaration.version, BNF_ABI_VERSION);
    });
    report({"abi", loaded.returned, loaded.text.substr(loaded.returned ? 1 : 0)});
    if (!loaded.returned) {
        return;
    }

    const ChildResult options = isolated([](const LoadedLibrary& loaded_library) {
        loaded_library.check_options();
        return "options are described, and their defaults are accepted";
    });
    report({"options", options.returned, options.text});
    if (!options.returned) {
        return;
    }

    for (const Check& check : checks_of(static_cast<Kind>(loaded.text[0] - '0'), request.only)) {
        const ChildResult result = isolated([&](const LoadedLibrary& loaded_library) {
            loaded_library.run(check);
            return check.promise;
        });
        report({check.name, result.returned, result.text});
    }
}

}  // namespace bnf::conformance
