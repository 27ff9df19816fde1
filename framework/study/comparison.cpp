#include "study/comparison.hpp"

#include "study/mann_whitney.hpp"
#include "support/files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

#include <bnf/errors.hpp>

namespace bnf {
namespace {

constexpr double significance = 0.05;

using GroupRuns = std::vector<const RunResult*>;

constexpr std::array<Metric, 6> all_metrics{{
    {"rmse", "RMSE", [](const RunResult& run) { return run.scores.rmse; }, true},
    {"mae", "MAE", [](const RunResult& run) { return run.scores.mae; }, true},
    {"mis", "MIS", [](const RunResult& run) { return run.scores.mis; }, true},
    {"crps", "CRPS", [](const RunResult& run) { return run.scores.crps; }, true},
    {"coverage", "coverage", [](const RunResult& run) { return run.scores.coverage; }, false},
    {"seconds", "seconds", [](const RunResult& run) { return run.seconds; }, false},
}};

double mean_of(const std::vector<double>& values) {
    return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

/// The scores of two groups on the same rows and repeats, pair by pair. A repeat that gives both
/// the same scores again, as models without randomness do, is no further evidence and is left out.
struct Paired {
    std::vector<double> ours, theirs;

    Paired(const GroupRuns& our_runs, const GroupRuns& their_runs, const Metric& metric) {
        std::map<std::tuple<int, std::size_t, std::string_view>, double> others;
        for (const RunResult* run : their_runs) {
            others[{run->fold, run->label.repeat, run->tested}] = metric.of(*run);
        }
        std::set<std::tuple<int, std::string_view, double, double>> seen;
        for (const RunResult* run : our_runs) {
            const auto other = others.find({run->fold, run->label.repeat, run->tested});
            if (other != others.end() && !std::isnan(other->second) &&
                !std::isnan(metric.of(*run)) &&
                seen.emplace(run->fold, run->tested, metric.of(*run), other->second).second) {
                ours.push_back(metric.of(*run));
                theirs.push_back(other->second);
            }
        }
    }
};

void add_spread(MetricSummary& summary, const GroupRuns& runs, const Metric& metric) {
    std::vector<double> values(runs.size());
    std::transform(runs.begin(), runs.end(), values.begin(),
                   [&](const RunResult* run) { return metric.of(*run); });
    summary.mean = mean_of(values);
    double squares = 0;
    for (const double value : values) {
        squares += (value - summary.mean) * (value - summary.mean);
    }
    if (values.size() > 1) {
        summary.sd = std::sqrt(squares / static_cast<double>(values.size() - 1));
    }
}

void add_change(MetricSummary& summary, const Paired& paired) {
    summary.pairs = paired.ours.size();
    std::vector<double> changes(summary.pairs);
    std::transform(paired.ours.begin(), paired.ours.end(), paired.theirs.begin(), changes.begin(),
                   [](double ours, double theirs) { return 100 * (ours - theirs) / theirs; });
    if (!changes.empty() && std::isfinite(mean_of(changes))) {
        summary.change = mean_of(changes);
        summary.change_min = *std::min_element(changes.begin(), changes.end());
        summary.change_max = *std::max_element(changes.begin(), changes.end());
    }
}

void add_test(MetricSummary& summary, const Paired& paired, std::size_t comparisons) {
    if (paired.ours.empty()) {
        return;
    }
    const RankTest test = mann_whitney(paired.ours, paired.theirs);
    const auto bonferroni = static_cast<double>(comparisons);
    const auto pairs = static_cast<double>(paired.ours.size());
    summary.u = test.u;
    summary.p = test.p;
    summary.p_adjusted = std::min(1.0, test.p * bonferroni);
    if (test.least_p * bonferroni >= significance) {
        summary.verdict = Verdict::too_few;
    } else if (summary.p_adjusted >= significance) {
        summary.verdict = Verdict::no_difference;
    } else {
        summary.verdict = test.u < pairs * pairs / 2 ? Verdict::better : Verdict::worse;
    }
}

void add_pooled(GroupSummary& group, const GroupRuns& runs) {
    group.naive_names = runs.front()->naive_names;
    for (const RunResult* run : runs) {
        // Folds may differ in the methods that apply to them.
        const auto shared = std::ranges::mismatch(group.naive_names, run->naive_names).in1;
        group.naive_names.erase(shared, group.naive_names.end());
        group.pooled.add({run->scores, run->naive});
        group.by_lead.resize(std::max(group.by_lead.size(), run->by_lead.size()));
        for (std::size_t k = 0; k < run->by_lead.size(); ++k) {
            group.by_lead[k].add(run->by_lead[k]);
        }
    }
    RunResult all;
    all.scores = group.pooled.model;
    all.seconds = MetricSummary::unknown;
    for (std::size_t m = 0; m < all_metrics.size(); ++m) {
        group.metrics[m].pooled = all_metrics.at(m).of(all);
    }
}

/// Empty if the run has none, as those of bnf 0.1.0 do not.
std::vector<Losses> stored_errors(const RunResult& run, const std::filesystem::path& folder) {
    try {
        return unpack_losses(read_file(
            run_folder(folder, run.label.name, run.fold) / errors_file(run.label.variable),
            1 << 20));
    } catch (const InputError&) {
        return {};
    }
}

Verdict paired_verdict(const PairedTest& test, std::size_t comparisons) {
    if (std::isnan(test.p)) {
        return std::isnan(test.change) ? Verdict::untested : Verdict::too_few;
    }
    if (test.p * static_cast<double>(comparisons) >= significance) {
        return Verdict::no_difference;
    }
    return test.change < 0 ? Verdict::better : Verdict::worse;
}

class Comparer {
public:
    explicit Comparer(std::span<const RunResult> results) {
        for (const RunResult& run : results) {
            if (!run.finished()) {
                continue;
            }
            GroupRuns& runs = runs_[{run.label.group, run.label.variable}];
            if (runs.empty()) {
                datasets_[{run.label.dataset, run.label.variable}].push_back(groups_.size());
                groups_.push_back({run.label, 0, std::vector<MetricSummary>(all_metrics.size())});
            }
            runs.push_back(&run);
        }
    }

    std::vector<GroupSummary> compare() {
        for (const auto& [dataset, members] : datasets_) {
            for (std::size_t m = 0; m < all_metrics.size(); ++m) {
                against_references(members, m);
                if (all_metrics[m].is_error) {
                    against_best(members, m);
                }
            }
        }
        for (std::size_t g = 0; g < groups_.size(); ++g) {
            add_pooled(groups_[g], runs_of(g));
        }
        return groups_;
    }

    /// Call it before compare().
    void test_pairs(const std::filesystem::path& folder) {
        for (const auto& [dataset, members] : datasets_) {
            std::size_t comparisons = 0;
            for (const std::size_t g : members) {
                comparisons += test_pair(g, folder) ? 1 : 0;
            }
            for (const std::size_t g : members) {
                for (MetricSummary& summary : groups_[g].metrics) {
                    summary.paired_verdict = paired_verdict(summary.paired, comparisons);
                }
            }
        }
    }

private:
    const GroupRuns& runs_of(std::size_t group) {
        return runs_[{groups_[group].label.group, groups_[group].label.variable}];
    }
    const GroupRuns& reference_of(std::size_t group) {
        return runs_[{groups_[group].label.reference, groups_[group].label.variable}];
    }

    /// Whether the group shares any rows with its reference.
    bool test_pair(std::size_t group, const std::filesystem::path& folder) {
        std::vector<Losses> ours, theirs;
        for (const RunResult* run : runs_of(group)) {
            for (const RunResult* other : reference_of(group)) {
                if (run->fold != other->fold || run->label.repeat != other->label.repeat ||
                    run->tested != other->tested) {
                    continue;
                }
                const std::vector<Losses> first = stored_errors(*run, folder);
                const std::vector<Losses> second = stored_errors(*other, folder);
                const auto together = [](const Losses& a, const Losses& b) {
                    return a.instant == b.instant;
                };
                if (std::ranges::equal(first, second, together)) {
                    ours.insert(ours.end(), first.begin(), first.end());
                    theirs.insert(theirs.end(), second.begin(), second.end());
                }
            }
        }
        for (std::size_t m = 0; const PairedTest& test : paired_tests(ours, theirs)) {
            groups_[group].metrics[m++].paired = test;
        }
        return !ours.empty();
    }

    void against_references(const std::vector<std::size_t>& members, std::size_t m) {
        const Metric& metric = all_metrics[m];
        std::vector<Paired> pairings;
        pairings.reserve(members.size());
        for (const std::size_t g : members) {
            pairings.emplace_back(runs_of(g), reference_of(g), metric);
        }
        const auto comparisons = static_cast<std::size_t>(
            std::count_if(pairings.begin(), pairings.end(),
                          [](const Paired& each) { return !each.ours.empty(); }));
        for (std::size_t i = 0; i < members.size(); ++i) {
            GroupSummary& group = groups_[members[i]];
            group.runs = runs_of(members[i]).size();
            add_spread(group.metrics[m], runs_of(members[i]), metric);
            add_change(group.metrics[m], pairings[i]);
            if (metric.is_error) {
                add_test(group.metrics[m], pairings[i], comparisons);
            }
        }
    }

    void against_best(std::vector<std::size_t> members, std::size_t m) {
        const auto mean = [&](std::size_t g) { return groups_[g].metrics[m].mean; };
        std::erase_if(members, [&](std::size_t g) { return std::isnan(mean(g)); });
        if (members.size() < 2) {
            return;
        }
        const std::size_t best = *std::min_element(
            members.begin(), members.end(), [&](auto a, auto b) { return mean(a) < mean(b); });
        std::vector<std::size_t> unbeaten;
        for (const std::size_t g : members) {
            MetricSummary test;
            add_test(test, Paired(runs_of(g), runs_of(best), all_metrics[m]), members.size() - 1);
            if (test.verdict == Verdict::untested || test.verdict == Verdict::too_few) {
                return;
            }
            if (test.verdict != Verdict::worse) {
                unbeaten.push_back(g);
            }
        }
        for (const std::size_t g : unbeaten) {
            groups_[g].metrics[m].among_best = true;
        }
    }

    std::vector<GroupSummary> groups_;
    /// By their names and the variable's.
    std::map<std::pair<std::string, std::string>, GroupRuns> runs_;
    std::map<std::pair<std::string, std::string>, std::vector<std::size_t>> datasets_;
};

}  // namespace

std::span<const Metric> metrics() {
    return all_metrics;
}

std::string_view in_words(Verdict verdict) {
    constexpr std::array words{"", "too few runs", "not significant", "better", "worse"};
    return words.at(static_cast<std::size_t>(verdict));
}

std::vector<GroupSummary> compare(std::span<const RunResult> results) {
    return Comparer(results).compare();
}

std::vector<GroupSummary> compare_in_folder(std::span<const RunResult> results,
                                            const std::filesystem::path& folder) {
    Comparer comparer(results);
    comparer.test_pairs(folder);
    return comparer.compare();
}

std::string describe_tests(std::span<const GroupSummary> groups) {
    std::size_t tested = 0;
    std::size_t too_few = 0;
    std::size_t fewest = std::numeric_limits<std::size_t>::max();
    std::size_t most = 0;
    for (const GroupSummary& group : groups) {
        if (const MetricSummary& rmse = group.metrics.front(); rmse.verdict != Verdict::untested) {
            ++tested;
            too_few += rmse.verdict == Verdict::too_few ? 1 : 0;
            fewest = std::min(fewest, rmse.pairs);
            most = std::max(most, rmse.pairs);
        }
    }
    if (most < 2) {
        return {};
    }
    std::string text = fmt::format(
        "The paper's test, on whole runs: two-sided Mann-Whitney U at the 5% level, with "
        "Bonferroni correction over the "
        "comparisons on each data set. A sample is a variant's scores on the folds and seeds that "
        "it shares with its reference ({} here).",
        fewest == most ? std::to_string(most) : fmt::format("{} to {}", fewest, most));
    if (too_few > 0) {
        text += fmt::format(
            " That is too few for {} to be significant, however large the "
            "difference; add folds, or repeats of a model that uses the seed.",
            too_few == tested ? "any comparison" : fmt::format("{} of the comparisons", too_few));
    }
    return text;
}

}  // namespace bnf
