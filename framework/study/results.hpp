// The folder that `bnf run` writes, and the record that it keeps of each run.
//
//     DIR/scores.csv                  a row for each finished run in the folder
//     DIR/scores-by-lead.csv          present only for a rolling split
//     DIR/failures.csv                variant,fold,cause; present only if a run failed
//     DIR/comparison.{csv,md,tex}     see comparison.hpp
//     DIR/report.html
//     DIR/<variant>/fold-<k>/         appears whole or not at all; see run_folder()
//         predictions.csv             the test rows' own columns, then mean,sd,q0.025,q0.5,q0.975
//         model.bnf                   see store/fitted_model.hpp
//         resolved.yaml               an experiment that repeats this run: seed, data, split, model
//                                     and variogram; and under `provenance`: bnf, plugins,
//                                     data_hash, fold and choices
//         loss.csv                    member,step,loss
//         errors.bin                  losses by time and place, for the paired test; with
//                                     several targets, errors-<variable>.bin
//         result.yaml                 the RunResult; a failed run has this and resolved.yaml alone
//     DIR/_superseded/                runs that were moved aside because their settings changed
//     DIR/.work/                      the lock, and the finished members of unfinished fits
#pragma once

#include "experiment/label.hpp"
#include "scores/scores.hpp"

#include <filesystem>
#include <optional>

namespace bnf {

/// A model's scores on some rows, and those of the naive methods on the same rows.
struct ScoresBesideNaive {
    Scores model{};
    std::vector<Scores> naive{};

    /// Pools them with those of further rows.
    void add(const ScoresBesideNaive& more);
};

struct RunResult {
    Label label;
    int fold = 0;
    std::uint64_t seed = 0;
    /// A hash of all that decides the result, but for the build, the seed and the fold.
    std::string recipe;
    /// See build_identity(). Empty in the records of bnf 0.1.0.
    std::string build;
    /// A hash of the tested rows. Two runs can be compared if it is the same.
    std::string tested;

    Scores scores;
    /// See naive_predictions(). These four are empty in the records of bnf 0.1.0.
    std::vector<std::string> naive_names;
    std::vector<Scores> naive;
    std::vector<ScoresBesideNaive> by_lead;  ///< from lead 1, for a rolling split
    /// With several targets, the scores above are blank, and each variable that was tested has its
    /// own here, with its name in the label. See each_variable().
    std::vector<RunResult> variables;
    std::vector<std::string> warnings;
    double seconds = 0;      ///< wall time of fitting and predicting
    double cpu_seconds = 0;  ///< the same in processor time, over all threads and ranks
    std::string failure;     ///< the cause; empty if the run finished
    bool bad_input = false;  ///< whether that cause is the user's settings or data

    bool finished() const { return failure.empty(); }
};

/// A variant's name as the name of one folder: whatever could lead elsewhere, or clash with the
/// study's own files, is written as %XX.
std::string folder_name(std::string_view variant);

std::filesystem::path run_folder(const std::filesystem::path& study, std::string_view variant,
                                 int fold);

/// The file of a run's losses, or of one variable's.
std::string errors_file(const std::string& variable);

/// With a run of several targets replaced by one for each, so that no two units are ever pooled.
std::vector<RunResult> each_variable(std::span<const RunResult> results);

/// The text of result.yaml, and back. Parsing throws an InputError.
std::string to_record(const RunResult& result);
RunResult from_record(std::string_view text);

/// The run in a fold's folder; nothing if its record is absent or unreadable, or a file is gone.
std::optional<RunResult> read_result(const std::filesystem::path& folder);

/// Every run in a study's folder, failed ones too, in the order of the experiment.
std::vector<RunResult> read_results(const std::filesystem::path& study);

}  // namespace bnf
