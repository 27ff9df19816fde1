// Checking one plugin library, as `bnf plugins check` does.
#pragma once

#include <bnf/value.hpp>

#include <filesystem>
#include <functional>

namespace bnf::conformance {

struct Request {
    std::filesystem::path library;
    /// Options to check it with, in place of their defaults.
    Value options = Value::map();
    /// Folders of other plugins that it needs.
    std::vector<std::filesystem::path> plugin_path{};
    /// The checks to run after `abi` and `options`; empty for all.
    std::vector<std::string> only{};
    unsigned timeout_seconds = 300;  ///< for each check
};

struct Verdict {
    std::string check;
    bool passed = false;
    std::string detail;  ///< what holds, or what is wrong
};

/// Runs each check in a child process (see in_child()), and reports each as it ends. This process
/// never loads the library. If it does not load or its options are wrong, no more is tried.
void check_library(const Request& request, const std::function<void(const Verdict&)>& report);

}  // namespace bnf::conformance
