// The checks that every plugin must pass, by kind. They see it only through the real loader.
#pragma once

#include "registry/registry.hpp"

#include <fmt/core.h>

#include <functional>

namespace bnf::conformance {

/// What a check throws when the plugin breaks its contract.
class CheckFailure : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

template <class... Arguments>
void require(bool holds, fmt::format_string<Arguments...> problem, Arguments&&... arguments) {
    if (!holds) {
        throw CheckFailure(fmt::format(problem, std::forward<Arguments>(arguments)...));
    }
}

/// A plugin with one choice of options.
struct PluginUnderTest {
    Registry& registry;
    Value settings;

    template <class Plugin>
    std::unique_ptr<Plugin> make() const {
        return registry.make<Plugin>(settings);
    }
};

struct Check {
    std::string name;
    std::string promise;  ///< what holds if it passes
    std::function<void(const PluginUnderTest&)> run;
};

std::vector<Check> likelihood_checks();
std::vector<Check> activation_checks();
std::vector<Check> covariate_checks();
std::vector<Check> inference_checks();
std::vector<Check> model_checks();
std::vector<Check> covariance_checks();

/// Two of model_checks(). Each passes a model that does not offer the interface.
void check_measurements(const PluginUnderTest& tested);
void check_joining(const PluginUnderTest& tested);

}  // namespace bnf::conformance
