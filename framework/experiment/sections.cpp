#include "experiment/sections.hpp"

#include "dataset/split.hpp"
#include "experiment/figure_options.hpp"
#include "io/memory.hpp"
#include "support/files.hpp"
#include "support/lists.hpp"
#include "support/options.hpp"

#include <bnf/model.hpp>

#include <fmt/core.h>

namespace bnf {

namespace fs = std::filesystem;

namespace {

Value resolve_seed(const Value& seed) {
    const Option option{.name = "seed", .type = Type::integer, .min = 0, .max = 1e15};
    return resolve_options({option}, Value::map({{"seed", seed}}), "the experiment")["seed"];
}

void locate(Value& name, const fs::path& data_folder) {
    for (Value& item : name.items()) {
        locate(item, data_folder);
    }
    if (!name.is_scalar() || name.is("-") || table::table_in_memory(name.text())) {
        return;
    }
    std::vector<fs::path> places{folder_of(name) / name.text()};
    const bool relative = fs::path(name.text()).is_relative();
    if (relative && !data_folder.empty()) {
        places.push_back(data_folder / name.text());
    }
    for (const fs::path& place : places) {
        std::error_code absent;
        if (fs::exists(place, absent)) {
            // Only the folder is made canonical: the file may be a link to a pipe.
            const fs::path whole = fs::absolute(place);
            name =
                located_at(name, (fs::canonical(whole.parent_path()) / whole.filename()).string());
            return;
        }
    }
    name.refuse(fmt::format("there is no file {}{}", places.front().string(),
                            places.size() > 1 ? " or " + places.back().string()
                            : relative ? "; mend the path, or name its folder with --data-dir"
                                       : ""));
}

/// Replaces each pattern in `data.path` by the files that it matches.
void expand_patterns(Value& path, const fs::path& data_folder) {
    Value files = Value::list();
    files.set_origin(path.origin());
    for (const Value& name : path.is_scalar() ? std::vector{path} : path.items()) {
        std::vector<std::string> found = files_matching(folder_of(name), name.text());
        if (found.empty() && !data_folder.empty()) {
            found = files_matching(data_folder, name.text());
        }
        for (const std::string& file : found) {
            files.items().emplace_back(fs::absolute(file).string()).set_origin(name.origin());
        }
        if (found.empty()) {
            files.items().push_back(name);
        }
    }
    if (!files.items().empty()) {
        path = files.items().size() == 1 ? files.items()[0] : files;
    }
}

}  // namespace

std::vector<std::string> experiment_keys() {
    return {"extends",  "seed",     "data",  "split",   "model",     "variogram",   "report",
            "datasets", "variants", "sweep", "repeats", "reference", "plugin_path", "provenance"};
}

std::vector<Option> section_options(std::string_view section) {
    if (section == "variogram" || section == "report") {
        return section == "report" ? report_options() : variogram_options();
    }
    return section == "data" ? data_options() : std::vector<Option>{};
}

Value blank_settings(const fs::path& file) {
    Value settings = Value::map({{"seed", 0},
                                 {"data", Value::map()},
                                 {"split", Value()},
                                 {"model", Value()},
                                 {"variogram", Value::map()},
                                 {"report", Value::map()}});
    set_origins(settings, file.string());
    return settings;
}

Value resolve_settings(const Value& settings, Registry& registry) {
    const Value& model = settings["model"].is_null() ? registry.default_model() : settings["model"];
    Value resolved = Value::map(
        {{"seed", resolve_seed(settings["seed"])},
         {"data", resolve_options(data_options(), settings["data"], "data")},
         {"split", resolve_split(settings["split"])},
         {"model", registry.resolve(Kind::model, model)},
         {"variogram", resolve_options(variogram_options(), settings["variogram"], "variogram")},
         {"report", resolve_options(report_options(), settings["report"], "report")}});
    // A plugin's constructor refuses options that do not go together.
    registry.make<Model>(resolved["model"]);
    return resolved;
}

fs::path folder_of(const Value& value) {
    // An origin is `file:line`; on the command line it is the flag, which has no line.
    const std::string& origin = value.origin();
    const std::size_t colon = origin.rfind(':');
    const bool in_file = colon != std::string::npos && !origin.starts_with("--set ");
    return in_file ? fs::path(origin.substr(0, colon)).parent_path() : fs::path();
}

void locate_files(Value& settings, const fs::path& data_folder) {
    expand_patterns(*settings.find("data")->find("path"), data_folder);
    for (const char* section : {"data", "split"}) {
        for (const std::string& key : file_keys()) {
            if (Value* name = settings.find(section)->find(key)) {
                locate(*name, data_folder);
            }
        }
    }
    if (Value* polygons = settings.find("data")->find("areas")->find("path")) {
        locate(*polygons, data_folder);
    }
    locate(*settings.find("report")->find("outline"), data_folder);
}

}  // namespace bnf
