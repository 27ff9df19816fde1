#include "study/memory.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <fstream>

namespace bnf {

namespace fs = std::filesystem;

namespace {

/// The number after `key` in a file, or its first number for no key. NaN if there is none, as
/// when a limit reads `max`.
double number_in(const fs::path& file, std::string_view key = {}) {
    std::ifstream in(file);
    for (std::string word; !key.empty() && in >> word && word != key;) {
    }
    double number = 0;
    return in >> number ? number : std::numeric_limits<double>::quiet_NaN();
}

double or_zero(double number) {
    return std::isnan(number) ? 0 : number;
}

void lower_to(SpareMemory& spare, double bytes, const char* cause) {
    if (bytes < spare.bytes) {
        spare = {std::max(bytes, 0.0), cause};
    }
}

/// A group's limit binds all below it. Cached files count as used, but are given up on demand.
void apply_groups(SpareMemory& spare, const fs::path& mount, fs::path group, bool version_2) {
    for (bool top = false; !top; group = group.parent_path()) {
        top = !group.has_relative_path();
        const fs::path folder = mount / group.relative_path();
        const auto statistic = [&](const std::string& name) {
            return or_zero(number_in(folder / "memory.stat", (version_2 ? "" : "total_") + name));
        };
        const double limit =
            number_in(folder / (version_2 ? "memory.max" : "memory.limit_in_bytes"));
        const double used =
            or_zero(number_in(folder / (version_2 ? "memory.current" : "memory.usage_in_bytes")));
        lower_to(spare, limit - used + statistic("inactive_file") + statistic("active_file"),
                 "the memory limit of this job or container");
    }
}

}  // namespace

SpareMemory spare_memory(const fs::path& root) {
    constexpr double kib = 1024;
    SpareMemory spare;
    lower_to(spare, kib * number_in(root / "proc/meminfo", "MemAvailable:"), "the machine");

    std::ifstream groups(root / "proc/self/cgroup");
    for (std::string line; std::getline(groups, line);) {
        const std::string group = line.substr(line.find(':', line.find(':') + 1) + 1);
        if (line.starts_with("0::")) {
            apply_groups(spare, root / "sys/fs/cgroup", group, true);
        } else if (line.find(":memory:") != std::string::npos) {
            apply_groups(spare, root / "sys/fs/cgroup/memory", group, false);
        }
    }

    const auto apply_limit = [&](auto resource, std::string_view used, const char* cause) {
        rlimit limit{};
        if (::getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
            const double taken = kib * or_zero(number_in(root / "proc/self/status", used));
            lower_to(spare, static_cast<double>(limit.rlim_cur) - taken, cause);
        }
    };
    apply_limit(RLIMIT_AS, "VmSize:", "ulimit -v");
    apply_limit(RLIMIT_DATA, "VmData:", "ulimit -d");
    return spare;
}

}  // namespace bnf
