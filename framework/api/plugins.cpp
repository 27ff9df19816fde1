#include "api/support.hpp"
#include "authoring/conformance/conformance.hpp"
#include "authoring/describe.hpp"
#include "authoring/scaffold.hpp"
#include "experiment/outline.hpp"

#include <fmt/core.h>

namespace bnf::api {

std::string list_plugins(const PluginPath& plugins, bool markdown) {
    const auto registry = registry_with(plugins);
    return markdown ? authoring::plugin_reference(*registry) : authoring::list_plugins(*registry);
}

std::string describe_plugin(const std::string& name, const PluginPath& plugins) {
    return authoring::describe_plugin(*registry_with(plugins), name);
}

std::string new_plugin(const std::string& kind, const std::string& name,
                       const PluginPath& plugins) {
    return authoring::write_scaffold(*registry_with(plugins), kind, name);
}

bool check_plugin(const std::filesystem::path& library, const CheckOptions& options,
                  const Show& show) {
    std::error_code absent;
    require(std::filesystem::is_regular_file(library, absent),
            fmt::format("there is no file {}; name a built plugin, as in build/NAME.so",
                        library.string()));
    conformance::Request request{.library = library,
                                 .plugin_path = options.common.plugins,
                                 .only = options.only,
                                 .timeout_seconds = options.timeout};
    for (const std::string& assignment : options.common.sets) {
        const Axis set = parse_set(assignment);
        if (set.path.size() != 1 || set.path.front() == "type") {
            set.values.refuse("here --set takes one of the plugin's own options, as in df=4");
        }
        request.options.set(set.path.front(), set.values);
    }
    std::size_t checks = 0;
    std::size_t failures = 0;
    conformance::check_library(request, [&](const conformance::Verdict& verdict) {
        show(fmt::format("{:<6}{:<13}{}\n", verdict.passed ? "ok" : "FAIL", verdict.check,
                         verdict.detail));
        ++checks;
        failures += verdict.passed ? 0 : 1;
    });
    show(failures > 0 ? fmt::format("\n{} of {} checks failed\n", failures, checks)
                      : fmt::format("\nall {} checks passed\n", checks));
    return failures == 0;
}

}  // namespace bnf::api
