// Running a stranger's code where it can do the caller no harm by crashing or hanging.
#pragma once

#include <functional>
#include <string>

namespace bnf::conformance {

struct ChildResult {
    bool returned = false;
    /// What the action returned; else what it threw, or how its process died.
    std::string text;
};

/// Runs `action` in a forked process. OpenMP does not survive a fork, so the caller must not have
/// run anything in parallel yet.
ChildResult in_child(const std::function<std::string()>& action, unsigned timeout_seconds);

}  // namespace bnf::conformance
