// What the common flags mean, for the commands that need them.
#pragma once

#include "cli/command.hpp"
#include "experiment/experiment.hpp"

namespace bnf::cli {

/// The folders of --plugin-path, then those of BNF_PLUGIN_PATH.
std::vector<std::filesystem::path> plugin_folders(const Arguments& arguments);

/// The plugins that ship with bnf and those in plugin_folders(). It lasts until the process ends.
Registry& load_plugins(const Arguments& arguments);

/// For the experiment that is the first operand, with --set, --only and --data-dir.
ExperimentRequest experiment_request(const Arguments& arguments);

/// The keys that --set gives under `data.`, as a map, for a command that reads no experiment.
Value data_sets(const Arguments& arguments);

/// Throws an InputError if writing `out` would replace one of the command's own inputs.
void protect_inputs(const std::filesystem::path& out,
                    const std::vector<std::filesystem::path>& inputs);

/// The experiment's own file, and every file that a variant's resolved settings name.
std::vector<std::filesystem::path> input_files(const Arguments& arguments, const Value& settings);

/// While it lives, ranks other than the first say nothing: they all read the same input.
class FirstRankSpeaks {
public:
    FirstRankSpeaks();
    FirstRankSpeaks(const FirstRankSpeaks&) = delete;
    FirstRankSpeaks& operator=(const FirstRankSpeaks&) = delete;
    ~FirstRankSpeaks();
};

}  // namespace bnf::cli
