// How much more memory this process may take.
#pragma once

#include <filesystem>
#include <limits>
#include <string>

namespace bnf {

struct SpareMemory {
    double bytes = std::numeric_limits<double>::infinity();
    std::string limited_by;  ///< for messages: "the machine"
};

/// The least that the machine, the process's control groups and its resource limits allow. /proc
/// and /sys are read below `root`.
SpareMemory spare_memory(const std::filesystem::path& root = "/");

}  // namespace bnf
