#include "cli/common.hpp"

#include "support/log.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <sstream>

namespace bnf::cli {

namespace fs = std::filesystem;

namespace {

std::string environment(const char* name) {
    const char* value = std::getenv(name);
    return value != nullptr ? value : "";
}

std::vector<fs::path> plugin_folders(const Arguments& arguments) {
    const std::vector<std::string> given = arguments.values("plugin-path");
    std::vector<fs::path> folders(given.begin(), given.end());
    std::istringstream entries(environment("BNF_PLUGIN_PATH"));
    for (std::string entry; std::getline(entries, entry, ':');) {
        // To a shell an empty entry means the current folder, but it is nearly always an accident.
        std::error_code absent;
        if (fs::is_directory(entry, absent)) {
            folders.emplace_back(entry);
        } else if (!entry.empty()) {
            log::warn(fmt::format("BNF_PLUGIN_PATH names {}, which is not a folder", entry));
        }
    }
    return folders;
}

}  // namespace

api::Common common_options(const Arguments& arguments) {
    return {arguments.values("set"), arguments.value_or("data-dir", environment("BNF_DATA_DIR")),
            plugin_folders(arguments)};
}

api::ExperimentFile experiment_file(const Arguments& arguments) {
    return {arguments.operands().at(0), arguments.values("only"), common_options(arguments)};
}

void print(std::string_view text) {
    fmt::print("{}", text);
    std::fflush(stdout);
}

}  // namespace bnf::cli
