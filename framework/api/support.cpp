#include "api/support.hpp"

#include "dataset/dataset.hpp"
#include "experiment/outline.hpp"
#include "study/ranks.hpp"
#include "support/installation.hpp"
#include "support/interrupt.hpp"
#include "support/log.hpp"
#include "support/parallel.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>

namespace bnf::api {

namespace fs = std::filesystem;

namespace {

std::atomic<bool> stops_on_signals = false;

}  // namespace

std::unique_ptr<Registry> registry_with(const PluginPath& folders) {
    auto registry = std::make_unique<Registry>();
    for (const std::filesystem::path& folder : folders) {
        registry->add_folder(folder);
    }
    return registry;
}

ExperimentRequest request_of(const ExperimentFile& experiment) {
    return {experiment.path, experiment.common.sets, experiment.only, experiment.common.data_dir,
            experiment.text};
}

fs::path located(const fs::path& name, const Common& common) {
    const fs::path elsewhere = common.data_dir / name;
    std::error_code absent;
    return fs::exists(name, absent) || !fs::exists(elsewhere, absent) ? name : elsewhere;
}

Value data_sets(const Common& common) {
    Value given = Value::map();
    for (const std::string& assignment : common.sets) {
        const Axis set = parse_set(assignment);
        if (set.path.size() < 2 || set.path.size() > 3 || set.path.front() != "data") {
            set.values.refuse(
                "this command takes only the keys of data, as in data.date_order=dmy");
        }
        // An entry of a map, as in data.where.parameter=pm25, joins any others that were given.
        const Value* earlier = given.find(set.path[1]);
        Value entries = earlier != nullptr && earlier->is_map() ? *earlier : Value::map();
        entries.set_origin(set.values.origin());
        given.set(set.path[1],
                  set.path.size() == 2 ? set.values : entries.set(set.path[2], set.values));
    }
    return given;
}

void refuse_unused_sets(const Common& common, std::string_view command,
                        const std::vector<std::string>& unused) {
    for (const std::string& assignment : common.sets) {
        const Axis set = parse_set(assignment);
        const std::string key = join_key(set.path);
        const auto covers = [&](const std::string& start) { return key.starts_with(start); };
        // Emptying a key, or changing a type, can be what lets the experiment load at all.
        if (std::ranges::any_of(unused, covers) && !set.values.is_null() && key != "model.type") {
            set.values.refuse(
                fmt::format("{} has no effect on `bnf {}`; leave it out", key, command));
        }
    }
}

Experiment load_for_fit(const ExperimentFile& experiment, Registry& registry,
                        std::string_view command) {
    const QuietOtherRanks quiet;
    Experiment loaded = load_one_variant(request_of(experiment), registry);
    std::vector<std::string> unused{"report.", "variogram."};
    if (!loaded.variants.front().settings["data"]["path"].is_null()) {
        unused.emplace_back("split");
    }
    if (experiment.only.empty()) {
        unused.emplace_back("repeats");
    }
    refuse_unused_sets(experiment.common, command, unused);
    return loaded;
}

void require(bool condition, const std::string& problem) {
    if (!condition) {
        throw InputError(problem);
    }
}

void protect_inputs(const fs::path& out, std::vector<fs::path> inputs, const Value& settings) {
    for (const char* section : {"data", "split"}) {
        const Value* keys = settings.find(section);
        for (const std::string& key : file_keys()) {
            if (const Value* file = keys != nullptr ? keys->find(key) : nullptr; file != nullptr) {
                for (const Value& name : file->is_scalar() ? std::vector{*file} : file->items()) {
                    inputs.emplace_back(name.text());
                }
            }
        }
    }
    if (const Value* data = settings.find("data")) {
        if (const Value* areas = data->find("areas");
            areas != nullptr && areas->find("path") != nullptr) {
            inputs.emplace_back((*areas)["path"].text());
        }
    }
    for (const fs::path& input : inputs) {
        std::error_code absent;
        if (out != "-" && fs::is_regular_file(out, absent) && fs::equivalent(out, input, absent)) {
            throw InputError(fmt::format(
                "--out {} would replace a file that this command or its model reads; name another",
                out.string()));
        }
    }
}

void begin_long_work() {
    if (stops_on_signals) {
        catch_interrupts();
    }
}

QuietOtherRanks::QuietOtherRanks() {
    if (this_rank() > 0) {
        log::redirect([](std::string_view /*line*/) {});
    }
}

QuietOtherRanks::~QuietOtherRanks() {
    if (this_rank() > 0) {
        log::redirect({});
    }
}

std::string_view version() {
    return bnf::version();
}

void set_threads(std::size_t count) {
    bnf::set_threads(count);
}

void on_message(std::function<void(std::string_view)> receiver) {
    log::redirect(std::move(receiver));
}

void set_quiet(bool quiet) {
    log::set_quiet(quiet);
}

void share_cores_among_ranks() {
    if (ranks_on_this_machine() > 1) {
        const std::size_t share = std::thread::hardware_concurrency() / ranks_on_this_machine();
        set_threads(std::clamp<std::size_t>(share, 1, threads()));
    }
}

void stop_on_signals() {
    stops_on_signals = true;
}

}  // namespace bnf::api
