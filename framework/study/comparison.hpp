// Variants side by side: their scores over folds, the change from the reference, and whether that
// change is more than chance.
#pragma once

#include "scores/paired.hpp"
#include "study/results.hpp"

#include <limits>

namespace bnf {

struct Metric {
    std::string_view name;
    std::string_view title;
    double (*of)(const RunResult&);
    /// Whether it is an error, for which lower is better. Only errors are tested.
    bool is_error;
};

/// rmse, mae, mis, crps, coverage and seconds.
std::span<const Metric> metrics();

enum class Verdict { untested, too_few, no_difference, better, worse };

/// "", "too few runs", "not significant", "better" or "worse".
std::string_view in_words(Verdict verdict);

/// One metric of one group. NaN stands for what cannot be said.
struct MetricSummary {
    static constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

    double mean = unknown;
    double sd = unknown;  ///< over the runs

    /// The runs that tested the same rows, in the same repeat, as a run of the reference.
    std::size_t pairs = 0;
    /// The percentage change from the reference: its mean, least and greatest over the pairs.
    double change = unknown;
    double change_min = unknown;
    double change_max = unknown;

    /// The two-sided Mann-Whitney U test, whose two samples are the scores of those pairs.
    double u = unknown;
    double p = unknown;
    double p_adjusted = unknown;  ///< times the number of comparisons on this data set
    Verdict verdict = Verdict::untested;

    /// Whether it has the data set's lowest mean, or is not significantly worse than the group
    /// that has. False for all when there are too few runs for any difference to be significant.
    bool among_best = false;

    /// Over the rows of all the runs together. NaN for the time.
    double pooled = unknown;
    /// On the rows of all the pairs; see scores/paired.hpp. Its verdict is corrected as above.
    PairedTest paired{};
    Verdict paired_verdict = Verdict::untested;
};

struct GroupSummary {
    Label label;  ///< of its first run
    std::size_t runs = 0;
    std::vector<MetricSummary> metrics;  ///< in the order of metrics()

    /// Over the rows of all the runs together.
    ScoresBesideNaive pooled{};
    std::vector<ScoresBesideNaive> by_lead{};
    std::vector<std::string> naive_names{};
};

/// Summarises the finished runs, group by group in the order given. They come from each_variable().
std::vector<GroupSummary> compare(std::span<const RunResult> results);

/// The same with the paired tests, for which it reads the errors of the runs in a study's folder.
std::vector<GroupSummary> compare_in_folder(std::span<const RunResult> results,
                                            const std::filesystem::path& folder);

/// What the tests' samples are, and whether there are too few. Empty if no variant has two
/// runs to test.
std::string describe_tests(std::span<const GroupSummary> groups);

}  // namespace bnf
