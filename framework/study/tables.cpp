#include "study/tables.hpp"

#include "table/csv_writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bnf {
namespace {

void append_field(std::string& line, std::string_view text) {
    append_csv_cell(line, text);
}

template <class Number, std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
void append_field(std::string& line, Number number) {
    if constexpr (std::is_integral_v<Number>) {
        line += std::to_string(number);
    } else {
        append_csv_number(line, number);
    }
}

template <class... Fields>
void append_record(std::string& text, const Fields&... fields) {
    ((append_field(text, fields), text += ','), ...);
    text.back() = '\n';
}

double to_milliseconds(double seconds) {
    return std::round(seconds * 1000) / 1000;
}

std::string mean_with_spread(const MetricSummary& summary, const Metric& metric, Markup markup) {
    const std::string mean = rounded(summary.mean, metric.is_error ? 4 : 3);
    // A terminal has no room for every spread.
    const bool shown = !std::isnan(summary.sd) && (metric.is_error || markup != Markup::terminal);
    if (!shown || mean.find('e') != std::string::npos) {
        return shown ? mean + " ± " + rounded(summary.sd, 2) : mean;
    }
    const std::size_t decimals = mean.size() - std::min(mean.find('.'), mean.size() - 1) - 1;
    return fmt::format("{} ± {:.{}f}", mean, summary.sd, decimals);
}

std::string means_table(std::span<const GroupSummary> groups, Markup markup) {
    std::vector<TextTable::Cell> header{"variant", "runs"};
    for (const Metric& metric : metrics()) {
        header.emplace_back(std::string(metric.title));
    }
    TextTable table(header);
    bool any_spread = false;
    bool any_bold = false;
    for (const GroupSummary& group : groups) {
        std::vector<TextTable::Cell> row{group.label.group, std::to_string(group.runs)};
        for (std::size_t m = 0; m < metrics().size(); ++m) {
            const MetricSummary& summary = group.metrics[m];
            row.emplace_back(mean_with_spread(summary, metrics()[m], markup), summary.among_best);
            any_bold = any_bold || (summary.among_best && markup != Markup::terminal);
        }
        any_spread = any_spread || group.runs > 1;
        table.add(std::move(row));
    }
    const std::string caption = fmt::format(
        "Held-out scores{}.{}", any_spread ? ": mean ± standard deviation over the runs" : "",
        any_bold ? " Bold: the lowest error, and those not significantly above it." : "");
    return paragraph(caption, markup) + "\n" + table.render(markup);
}

std::string change_with_range(const MetricSummary& summary) {
    if (std::isnan(summary.change)) {
        return "-";
    }
    const auto percent = [](double change) {
        return fmt::format("{:+.{}f}", change, std::abs(change) < 99.95 ? 1 : 0);
    };
    const bool significant =
        summary.verdict == Verdict::better || summary.verdict == Verdict::worse;
    std::string text = (significant ? "*" : "") + percent(summary.change);
    if (summary.pairs > 1) {
        text += fmt::format(" ({}, {})", percent(summary.change_min), percent(summary.change_max));
    }
    return text;
}

std::string changes_table(std::span<const GroupSummary> groups, Markup markup) {
    std::vector<const GroupSummary*> compared;
    bool any_range = false;
    bool any_test = false;
    for (const GroupSummary& group : groups) {
        if (const MetricSummary& rmse = group.metrics.front(); rmse.pairs > 0) {
            compared.push_back(&group);
            any_range = any_range || rmse.pairs > 1;
            any_test = any_test || rmse.verdict != Verdict::too_few;
        }
    }
    if (compared.empty()) {
        return {};
    }
    const std::string& reference = compared.front()->label.reference;
    const bool one_reference =
        std::all_of(compared.begin(), compared.end(),
                    [&](const auto* group) { return group->label.reference == reference; });
    const auto row_of = [&](const GroupSummary* group) {
        std::vector<TextTable::Cell> row{group != nullptr ? group->label.group : "variant"};
        if (!one_reference) {
            row.emplace_back(group != nullptr ? group->label.reference : "reference");
        }
        for (std::size_t m = 0; m < metrics().size(); ++m) {
            // As in the paper's ablations; the CSV file has the others too.
            if (const Metric& metric = metrics()[m];
                metric.name != "coverage" && metric.name != "crps") {
                row.emplace_back(group != nullptr ? change_with_range(group->metrics[m])
                                                  : std::string(metric.title));
            }
        }
        return row;
    };
    TextTable table(row_of(nullptr));
    for (const GroupSummary* group : compared) {
        table.add(row_of(group));
    }
    const std::string caption =
        fmt::format("Change from {}, in percent{}.{}", one_reference ? reference : "the reference",
                    any_range ? ": mean (least, greatest) over the runs" : "",
                    any_test ? " A star marks a change that is significant." : "");
    return "\n" + paragraph(caption, markup) + "\n" + table.render(markup) + "\n" +
           paragraph(describe_tests(groups), markup);
}

}  // namespace

std::string scores_csv(std::span<const RunResult> results) {
    std::string text =
        "variant,fold,n,rmse,mae,mis,crps,coverage,seconds,cpu_seconds,seed,group,dataset\n";
    for (const RunResult& run : results) {
        if (const Scores& scores = run.scores; run.finished()) {
            append_record(text, run.label.name, run.fold, scores.n, scores.rmse, scores.mae,
                          scores.mis, scores.crps, scores.coverage, to_milliseconds(run.seconds),
                          to_milliseconds(run.cpu_seconds), run.seed, run.label.group,
                          run.label.dataset);
        }
    }
    return text;
}

std::string failures_csv(std::span<const RunResult> results) {
    std::string text = "variant,fold,cause\n";
    for (const RunResult& run : results) {
        if (!run.finished()) {
            append_record(text, run.label.name, run.fold, run.failure);
        }
    }
    return text;
}

std::string comparison_csv(std::span<const GroupSummary> groups) {
    std::string text =
        "group,dataset,metric,runs,mean,sd,reference,pairs,change,change_min,change_max,u,p,"
        "p_adjusted,verdict,among_best\n";
    for (const GroupSummary& group : groups) {
        for (std::size_t m = 0; m < metrics().size(); ++m) {
            const MetricSummary& of = group.metrics[m];
            append_record(text, group.label.group, group.label.dataset, metrics()[m].name,
                          group.runs, of.mean, of.sd, group.label.reference, of.pairs, of.change,
                          of.change_min, of.change_max, of.u, of.p, of.p_adjusted,
                          in_words(of.verdict), of.among_best ? 1 : 0);
        }
    }
    return text;
}

std::string comparison_tables(std::span<const GroupSummary> groups, Markup markup) {
    return groups.empty() ? "" : means_table(groups, markup) + changes_table(groups, markup);
}

}  // namespace bnf
