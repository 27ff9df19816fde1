// The parts that need no data set: scores, settings and loss curves.
#include "report/dataset_page.hpp"
#include "report/run_files.hpp"
#include "support/yaml.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bnf::report {
namespace {

std::string run_title(const RunResult& result) {
    return fmt::format(
        "fold {}{}", result.fold,
        result.label.name != result.label.group ? fmt::format(", seed {}", result.seed) : "");
}

Json score_of(const Entry& entry, const Metric& metric, const MetricSummary& summary, bool lowest,
              bool with_runs) {
    std::vector<Json> runs;
    for (const RunResult& result : entry.results) {
        if (with_runs && result.finished() && runs.size() < 20) {
            runs.push_back(
                Json::object({{"name", run_title(result)}, {"value", metric.of(result)}}));
        }
    }
    Json score = Json::object({{"mean", summary.mean}, {"sd", summary.sd}, {"runs", runs}});
    const bool paired = !std::isnan(summary.paired.p);
    if (metric.is_error) {
        score["lowest"] = lowest;
        score["amongBest"] = summary.among_best;
        score["verdict"] = in_words(paired ? summary.paired_verdict : summary.verdict);
        score["p"] = paired ? summary.paired.p : summary.p_adjusted;
    }
    if (paired) {
        score["change"] = {{"mean", summary.paired.change},
                           {"min", summary.paired.low},
                           {"max", summary.paired.high},
                           {"paired", true}};
    } else if (metric.is_error && std::isfinite(summary.change)) {
        score["change"] = Json::object(
            {{"mean", summary.change}, {"min", summary.change_min}, {"max", summary.change_max}});
    }
    return score;
}

Json pooled_json(const Scores& of) {
    return {{"rows", of.n},  {"rmse", of.rmse}, {"mae", of.mae},
            {"mis", of.mis}, {"crps", of.crps}, {"coverage", of.coverage}};
}

/// Resolved settings name every file by its whole path.
Value with_file_names_alone(Value settings) {
    if (settings.is_text() && settings.text().starts_with('/')) {
        return std::filesystem::path(settings.text()).filename().string();
    }
    std::ranges::transform(settings.items(), settings.items().begin(), with_file_names_alone);
    return settings;
}

/// The means of runs of consecutive steps, `points` of them at most.
Json thinned_loss(std::span<const std::array<double, 2>> curve, std::size_t points) {
    const std::size_t stride = (curve.size() + points - 1) / points;
    std::vector<double> steps;
    std::vector<double> losses;
    for (std::size_t first = 0; first < curve.size(); first += stride) {
        const auto part = curve.subspan(first, std::min(stride, curve.size() - first));
        steps.push_back(part.back()[0]);
        losses.push_back(0);
        for (const auto& [step, loss] : part) {
            losses.back() += loss / static_cast<double>(part.size());
        }
    }
    return Json::object({{"step", json_numbers(steps)},
                         {"loss", json_numbers(losses, plotting_resolution(losses))}});
}

}  // namespace

void add_scores(DatasetPage& page) {
    std::vector<GroupSummary> summaries;
    std::vector<double> lowest(metrics().size(), INFINITY);
    for (const Entry& entry : page.entries) {
        if (entry.summary) {
            const GroupSummary& summary = summaries.emplace_back(*entry.summary);
            for (std::size_t m = 0; m < lowest.size(); ++m) {
                lowest[m] = std::fmin(lowest[m], summary.metrics[m].mean);
            }
        }
    }
    const bool with_runs = page.entries.size() <= page.budget(100);
    for (Entry& entry : page.entries) {
        Json scores = Json::object();
        for (std::size_t m = 0; entry.summary && m < lowest.size(); ++m) {
            const MetricSummary& summary = entry.summary->metrics[m];
            scores[std::string(metrics()[m].name)] =
                score_of(entry, metrics()[m], summary, summary.mean == lowest[m], with_runs);
        }
        std::vector<std::string> failures;
        for (const RunResult& result : entry.results) {
            if (!result.finished() && failures.size() < (with_runs ? 5 : 1)) {
                failures.push_back(run_title(result) + ", failed: " +
                                   page.without_folders(result.failure).substr(0, 600));
            }
        }
        const Label& label = entry.results.front().label;
        entry.json["name"] = entry.name;
        entry.json["reference"] =
            label.reference.empty() ? Json() : Json(short_name(label.reference, label));
        entry.json["runs"] = entry.results.size();
        entry.json["finished"] = entry.summary ? entry.summary->runs : 0;
        entry.json["failures"] = failures;
        entry.json["scores"] = scores;
        entry.json["pooled"] = entry.summary ? pooled_json(entry.summary->pooled.model) : Json();
    }
    const auto lacks_paired_test = [](const GroupSummary& group) {
        return group.metrics.front().pairs > 0 && std::isnan(group.metrics.front().paired.p);
    };
    if (const std::string tests = describe_tests(summaries);
        !tests.empty() && std::ranges::any_of(summaries, lacks_paired_test)) {
        page.notes["scores"].push_back(tests);
    }
    page.json["naive"] = Json::array();
    for (std::size_t k = 0; !summaries.empty() && k < summaries[0].naive_names.size(); ++k) {
        page.json["naive"].push_back({{"name", summaries[0].naive_names[k]},
                                      {"pooled", pooled_json(summaries[0].pooled.naive[k])}});
    }
}

void add_settings(DatasetPage& page) {
    std::size_t bytes = 0;
    for (Entry& entry : page.entries) {
        if (bytes > page.budget(500'000)) {
            page.notes["settings"].emplace_back(
                "To keep this page small, only the first variants are listed.");
            return;
        }
        page.attempt("the settings of " + entry.name, [&] {
            const std::string text = to_yaml(with_file_names_alone(
                read_yaml(page.folder_of(entry.results.front()) / "resolved.yaml")));
            entry.json["settings"] = text;
            bytes += text.size();
        });
    }
}

void add_losses(DatasetPage& page) {
    const std::size_t variants = std::min(page.entries.size(), page.budget(200));
    const std::size_t points = page.budget(30'000) / variants;
    const std::size_t most_members = std::clamp<std::size_t>(points / 50, 1, 16);
    bool thinned = variants < page.entries.size();
    for (Entry& entry : std::span(page.entries).first(variants)) {
        const auto run = std::ranges::find_if(entry.results, &RunResult::finished);
        if (run == entry.results.end()) {
            continue;
        }
        page.attempt("the loss of " + entry.name, [&] {
            const std::vector<double> cells =
                read_last_columns(page.folder_of(*run) / "loss.csv", 3);
            std::map<double, std::vector<std::array<double, 2>>> curves;
            for (std::size_t at = 0; at < cells.size(); at += 3) {
                curves[cells[at]].push_back({cells[at + 1], cells[at + 2]});
            }
            std::vector<Json> members;
            for (const auto& [member, curve] : curves) {
                if (members.size() < most_members && curve.size() > 1) {
                    members.push_back(thinned_loss(
                        curve, std::clamp<std::size_t>(points / most_members, 20, 200)));
                }
            }
            if (!members.empty()) {
                entry.json["loss"] = members;
            }
            thinned = thinned || curves.size() > most_members;
        });
    }
    if (thinned) {
        page.notes["loss"].push_back(fmt::format(
            "To keep this page small, it shows up to {} members each, of up to {} variants.",
            most_members, variants));
    }
}

}  // namespace bnf::report
