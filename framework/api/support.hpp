// What the calls of the API share.
#pragma once

#include "experiment/experiment.hpp"

#include <bnf/commands.hpp>

namespace bnf {
struct Scores;
struct UpdateOutcome;
}  // namespace bnf

namespace bnf::api {

std::unique_ptr<Registry> registry_with(const PluginPath& folders);

ExperimentRequest request_of(const ExperimentFile& experiment);

/// As named, or else in the data directory.
std::filesystem::path located(const std::filesystem::path& name, const Common& common);

/// The keys that `sets` give under `data.`, as a map, for a call that reads no experiment.
Value data_sets(const Common& common);

/// Throws an InputError for a `--set` of a key that starts with one of `unused`, as `command` does
/// not read it.
void refuse_unused_sets(const Common& common, std::string_view command,
                        const std::vector<std::string>& unused);

/// The one variant of an experiment that a command fits to all the rows.
Experiment load_for_fit(const ExperimentFile& experiment, Registry& registry,
                        std::string_view command);

/// With several targets, each name starts with its variable's and a dot.
std::map<std::string, double> scores_by_name(
    const std::vector<std::pair<std::string, Scores>>& by_variable);
UpdateSummary summary_of(const UpdateOutcome& outcome, bool refitted);

/// Throws an InputError with this message unless the condition holds.
void require(bool condition, const std::string& problem);

/// Throws an InputError if writing `out` would replace one of `inputs`, or a file that resolved
/// settings name.
void protect_inputs(const std::filesystem::path& out, std::vector<std::filesystem::path> inputs,
                    const Value& settings = {});

/// Call it once the input is read: from then on, signals are caught if stop_on_signals() asked.
void begin_long_work();

/// While it lives, ranks other than the first say nothing: they all read the same input.
class QuietOtherRanks {
public:
    QuietOtherRanks();
    QuietOtherRanks(const QuietOtherRanks&) = delete;
    QuietOtherRanks& operator=(const QuietOtherRanks&) = delete;
    ~QuietOtherRanks();
};

}  // namespace bnf::api
