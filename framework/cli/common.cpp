#include "cli/common.hpp"

#include "dataset/dataset.hpp"
#include "experiment/outline.hpp"
#include "study/ranks.hpp"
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

}  // namespace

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

Registry& load_plugins(const Arguments& arguments) {
    static Registry registry;
    for (const fs::path& folder : plugin_folders(arguments)) {
        registry.add_folder(folder);
    }
    return registry;
}

ExperimentRequest experiment_request(const Arguments& arguments) {
    return {arguments.operands().at(0), arguments.values("set"), arguments.values("only"),
            arguments.value_or("data-dir", environment("BNF_DATA_DIR"))};
}

Value data_sets(const Arguments& arguments) {
    Value given = Value::map();
    for (const std::string& assignment : arguments.values("set")) {
        const Axis set = parse_set(assignment);
        if (set.path.size() != 2 || set.path.front() != "data") {
            set.values.refuse(
                "this command takes only the keys of data, as in data.date_order=dmy");
        }
        given.set(set.path.back(), set.values);
    }
    return given;
}

void protect_inputs(const fs::path& out, const std::vector<fs::path>& inputs) {
    for (const fs::path& input : inputs) {
        std::error_code absent;
        if (out != "-" && fs::is_regular_file(out, absent) && fs::equivalent(out, input, absent)) {
            throw InputError(fmt::format(
                "--out {} would replace a file that this command or its model reads; name another",
                out.string()));
        }
    }
}

std::vector<fs::path> input_files(const Arguments& arguments, const Value& settings) {
    std::vector<fs::path> files{arguments.operands().at(0)};
    for (const char* section : {"data", "split"}) {
        const Value* keys = settings.find(section);
        for (const std::string& key : file_keys()) {
            if (const Value* file = keys != nullptr ? keys->find(key) : nullptr;
                file != nullptr && file->is_text()) {
                files.emplace_back(file->text());
            }
        }
    }
    return files;
}

FirstRankSpeaks::FirstRankSpeaks() {
    if (this_rank() > 0) {
        log::redirect([](std::string_view /*line*/) {});
    }
}

FirstRankSpeaks::~FirstRankSpeaks() {
    if (this_rank() > 0) {
        log::redirect({});
    }
}

}  // namespace bnf::cli
