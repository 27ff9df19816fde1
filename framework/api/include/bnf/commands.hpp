// What the commands of `bnf` do, from files to files. Link bnf::api.
//
// Each option is the flag of that name, and messages name it as the flag. The file `-` is standard
// input or output. Bad options or data throw bnf::InputError, and a failed fit bnf::FitError.
#pragma once

#include <bnf/api.hpp>

#include <optional>

#pragma GCC visibility push(default)

namespace bnf::api {

/// What every command takes. Unlike the command, these calls do not read the environment.
struct Common {
    std::vector<std::string> sets{};  ///< each as `dotted.key=value`
    std::filesystem::path data_dir{};
    PluginPath plugins{};
};

/// An experiment, or the part of it that `only` names.
struct ExperimentFile {
    std::filesystem::path path;
    std::vector<std::string> only{};
    Common common{};
    std::string text{};  ///< if not empty, YAML to take as the content of `path`
};

/// Takes text that the command prints on standard output.
using Show = std::function<void(std::string_view)>;

struct InitOptions {
    std::filesystem::path data;
    std::filesystem::path out{};  ///< a new file to write too; empty for none
    /// What need not be guessed: `time`, `space`, `site`, `target`, `exogenous` and `sites`.
    std::map<std::string, std::string> known{};
    bool wide = false;
    Common common{};
};

/// Shows a first experiment for a table.
void init(const InitOptions& options, const Show& show);

struct RunOptions {
    std::filesystem::path out{};  ///< empty for results/EXPERIMENT
    bool fresh = false;
    bool dry_run = false;
};

/// Writes the folder of results and shows the scores; a dry run only shows the plan. If any run
/// failed, it throws after that. Under mpirun every rank calls this, as it does fit().
void run(const ExperimentFile& experiment, const RunOptions& options, const Show& show);

/// Fits one variant to all the rows, and writes its model file.
void fit(const ExperimentFile& experiment, const std::filesystem::path& out);

struct PredictOptions {
    std::filesystem::path out;
    std::optional<std::filesystem::path> at{};

    std::optional<std::vector<double>> quantiles{};
    std::vector<double> exceed{};
    bool log_density = false;
    bool latent = false;
    bool variance_split = false;
    std::optional<std::size_t> draws{}, latent_draws{};
    std::optional<std::uint64_t> seed{};

    /// The rest is in place of `at`.
    std::optional<std::string> times{};
    std::optional<std::size_t> horizon{};
    std::optional<std::string> grid{};
    std::optional<double> resolution{};
    std::optional<std::string> regions{}, region_name{}, over_space{}, over_time{};
    std::optional<std::size_t> samples{};
    std::vector<std::string> with{};
    Common common{};
};

/// Streams predictions to `out`, and returns their number.
std::size_t predict(const std::filesystem::path& model, const PredictOptions& options);

struct FillOptions {
    std::filesystem::path out;
    std::optional<std::vector<double>> quantiles{};
    std::size_t draws = 0;
    bool long_form = false;  ///< --long
    bool existing = false;
    std::filesystem::path suspects{};
    std::optional<std::size_t> most{};
};

/// Fits one variant to all the rows, writes the table complete, and returns the number of gaps.
std::size_t fill(const ExperimentFile& experiment, const FillOptions& options);

struct ExplainOptions {
    std::filesystem::path out;  ///< a folder
    std::vector<double> periods{};
    std::filesystem::path training_data{};
    Common common{};
    std::string variable{};  ///< which of several targets
};

/// Writes explain.html and its tables, and returns a summary in words.
std::string explain(const std::filesystem::path& model, const ExplainOptions& options);

struct UpdateOptions {
    std::filesystem::path out;  ///< may be the model itself
    bool refit = false;
    std::filesystem::path training_data{};
    Common common{};
};

/// Adds the rows of a file to a stored model.
UpdateSummary update(const std::filesystem::path& model, const std::filesystem::path& rows,
                     const UpdateOptions& options);

/// Writes the variogram of the data, or that of a model's draws if one is named.
void variogram(const ExperimentFile& experiment, const std::filesystem::path& out,
               const std::filesystem::path& model = {});

std::string list_plugins(const PluginPath& plugins = {}, bool markdown = false);
std::string describe_plugin(const std::string& name, const PluginPath& plugins = {});

/// Writes the folder `name` with a working plugin, and returns how to build it.
std::string new_plugin(const std::string& kind, const std::string& name,
                       const PluginPath& plugins = {});

struct CheckOptions {
    std::vector<std::string> only{};
    unsigned timeout = 300;  ///< seconds, for each check
    Common common{};         ///< `sets` are the plugin's own options
};

/// Shows a line for each check, and returns whether all passed.
bool check_plugin(const std::filesystem::path& library, const CheckOptions& options,
                  const Show& show);

/// Hides progress and notes, but not warnings.
void set_quiet(bool quiet);

/// Under mpirun, gives this process its share of the machine's cores.
void share_cores_among_ranks();

/// Lets SIGINT and SIGTERM end later calls cleanly, with an exception that is no std::exception.
void stop_on_signals();

}  // namespace bnf::api

#pragma GCC visibility pop
