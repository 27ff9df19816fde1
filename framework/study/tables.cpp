#include "study/tables.hpp"

#include "study/naive.hpp"
#include "support/lists.hpp"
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

/// Adds a last cell to the last line, if any of `all` is of one of several targets.
template <class Labelled>
void append_variable(std::string& text, std::span<const Labelled> all, std::string_view cell) {
    if (std::ranges::any_of(all,
                            [](const Labelled& each) { return !each.label.variable.empty(); })) {
        text.back() = ',';
        append_record(text, cell);
    }
}

/// 1 if the first of the naive methods is the offset, which the last value then follows.
std::size_t offsets_in(const GroupSummary& group) {
    return contains(group.naive_names, offset_method) ? 1 : 0;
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
        "Held-out scores{}{}.{}",
        groups[0].label.variable.empty() ? "" : " of " + groups[0].label.variable,
        any_spread ? ": mean ± standard deviation over the runs" : "",
        any_bold ? " Bold: the lowest error, and those not significantly above it." : "");
    return paragraph(caption, markup) + "\n" + table.render(markup);
}

/// Each group, and then the naive methods on the rows of each data set's first group.
std::string pooled_table(std::span<const GroupSummary> groups, Markup markup) {
    TextTable table({"variant", "rows", "RMSE", "MAE", "MIS", "CRPS", "coverage"});
    const auto add = [&](const std::string& name, const Scores& of) {
        table.add({name, std::to_string(of.n), rounded(of.rmse), rounded(of.mae), rounded(of.mis),
                   rounded(of.crps), rounded(of.coverage, 3)});
    };
    const GroupSummary* first = groups.data();
    for (std::size_t g = 0; g < groups.size(); ++g) {
        add(groups[g].label.group, groups[g].pooled.model);
        if (g + 1 == groups.size() || groups[g + 1].label.dataset != first->label.dataset) {
            for (std::size_t k = 0; k < first->naive_names.size(); ++k) {
                add("naive: " + first->naive_names[k], first->pooled.naive[k]);
            }
            first = groups.data() + g + 1;
        }
    }
    std::string gains;
    for (const GroupSummary& group : groups) {
        if (const std::string gain = gain_over_offset(group); !gain.empty()) {
            gains += "\n" + paragraph(group.label.group + ": " + gain, markup);
        }
    }
    return "\n" +
           paragraph("Pooled: one score over the held-out rows of all the runs together.", markup) +
           "\n" + table.render(markup) + gains;
}

std::string leads_table(const GroupSummary& group, Markup markup) {
    constexpr std::size_t most_shown = 16;
    std::vector<TextTable::Cell> header{"lead", "RMSE", "MAE", "coverage"};
    std::string caption = fmt::format("{} by lead, beside the RMSE of", group.label.group);
    for (std::size_t k = 0; k < group.naive_names.size(); ++k) {
        header.emplace_back(k < offsets_in(group)    ? "offset"
                            : k == offsets_in(group) ? "last value"
                                                     : "seasonal naive");
        caption += (k == 0 ? " " : " and of ") + group.naive_names[k];
    }
    TextTable table(header);
    const std::size_t stride = 1 + (group.by_lead.size() - 1) / most_shown;
    for (std::size_t lead = 1; const auto& [model, naive] : group.by_lead) {
        if (model.n > 0 && (lead == 1 || lead % stride == 0)) {
            std::vector<TextTable::Cell> row{std::to_string(lead), rounded(model.rmse),
                                             rounded(model.mae), rounded(model.coverage, 3)};
            for (std::size_t k = 0; k < group.naive_names.size(); ++k) {
                row.emplace_back(rounded(naive.at(k).rmse));
            }
            table.add(std::move(row));
        }
        ++lead;
    }
    return "\n" + paragraph(caption + ".", markup) + "\n" + table.render(markup);
}

std::string signed_percent(double change) {
    return fmt::format("{:+.{}f}", change, std::abs(change) < 99.95 ? 1 : 0);
}

std::string star_if_significant(Verdict verdict) {
    return verdict == Verdict::better || verdict == Verdict::worse ? "*" : "";
}

std::string paired_table(std::span<const GroupSummary> groups, Markup markup) {
    TextTable table({"variant", "RMSE", "MAE", "MIS", "CRPS"});
    for (const GroupSummary& group : groups) {
        std::vector<TextTable::Cell> row{group.label.group};
        for (const MetricSummary& summary : std::span(group.metrics).first(4)) {
            const PairedTest& test = summary.paired;
            row.emplace_back(
                std::isnan(test.p)
                    ? "-"
                    : fmt::format("{}{} ({}, {})", star_if_significant(summary.paired_verdict),
                                  signed_percent(test.change), signed_percent(test.low),
                                  signed_percent(test.high)));
        }
        if (!std::isnan(group.metrics.front().paired.p)) {
            table.add(std::move(row));
        }
    }
    const std::string caption =
        "Paired test on the same rows: the change in each pooled score from the reference, in "
        "percent, with a 95% interval that allows for dependence in time and space. A star marks a "
        "change that is significant.";
    return table.has_rows() ? "\n" + paragraph(caption, markup) + "\n" + table.render(markup) : "";
}

std::string change_with_range(const MetricSummary& summary) {
    if (std::isnan(summary.change)) {
        return "-";
    }
    std::string text = star_if_significant(summary.verdict) + signed_percent(summary.change);
    if (summary.pairs > 1) {
        text += fmt::format(" ({}, {})", signed_percent(summary.change_min),
                            signed_percent(summary.change_max));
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
    const std::string tests = describe_tests(groups);
    return "\n" + paragraph(caption, markup) + "\n" + table.render(markup) +
           (tests.empty() ? "" : "\n" + paragraph(tests, markup));
}

std::string tables_of_variable(std::span<const GroupSummary> groups, Markup markup) {
    std::string text = means_table(groups, markup) + pooled_table(groups, markup);
    for (const GroupSummary& group : groups) {
        // The CSV file has the other variants' too.
        text += group.by_lead.size() > 1 && group.label.reference.empty()
                    ? leads_table(group, markup)
                    : "";
    }
    return text + changes_table(groups, markup) + paired_table(groups, markup);
}

}  // namespace

std::string scores_csv(std::span<const RunResult> results) {
    std::string text =
        "variant,fold,n,rmse,mae,mis,crps,coverage,seconds,cpu_seconds,seed,group,dataset\n";
    append_variable(text, results, "variable");
    for (const RunResult& run : results) {
        if (const Scores& scores = run.scores; run.finished()) {
            append_record(text, run.label.name, run.fold, scores.n, scores.rmse, scores.mae,
                          scores.mis, scores.crps, scores.coverage, to_milliseconds(run.seconds),
                          to_milliseconds(run.cpu_seconds), run.seed, run.label.group,
                          run.label.dataset);
            append_variable(text, results, run.label.variable);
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

std::string leads_csv(std::span<const GroupSummary> groups) {
    std::string text =
        "variant,lead,n,rmse,mae,mis,crps,coverage,last_value_rmse,last_value_mae,"
        "seasonal_naive_rmse,seasonal_naive_mae,dataset\n";
    append_variable(text, groups, "variable");
    for (const GroupSummary& group : groups) {
        for (std::size_t lead = 1; auto [of, naive] : group.by_lead) {
            naive.erase(naive.begin(),
                        naive.begin() + std::ptrdiff_t(std::min(offsets_in(group), naive.size())));
            naive.resize(2, {.rmse = NAN, .mae = NAN});
            if (of.n > 0) {
                append_record(text, group.label.group, lead, of.n, of.rmse, of.mae, of.mis, of.crps,
                              of.coverage, naive[0].rmse, naive[0].mae, naive[1].rmse, naive[1].mae,
                              group.label.dataset);
                append_variable(text, groups, group.label.variable);
            }
            ++lead;
        }
    }
    return text;
}

std::string comparison_csv(std::span<const GroupSummary> groups) {
    std::string text =
        "group,dataset,metric,runs,mean,sd,reference,pairs,change,change_min,change_max,u,p,"
        "p_adjusted,verdict,among_best,pooled,paired_change,paired_low,paired_high,paired_p,paired_"
        "verdict\n";
    append_variable(text, groups, "variable");
    for (const GroupSummary& group : groups) {
        for (std::size_t m = 0; m < metrics().size(); ++m) {
            const MetricSummary& of = group.metrics[m];
            append_record(text, group.label.group, group.label.dataset, metrics()[m].name,
                          group.runs, of.mean, of.sd, group.label.reference, of.pairs, of.change,
                          of.change_min, of.change_max, of.u, of.p, of.p_adjusted,
                          in_words(of.verdict), of.among_best ? 1 : 0, of.pooled, of.paired.change,
                          of.paired.low, of.paired.high, of.paired.p, in_words(of.paired_verdict));
            append_variable(text, groups, group.label.variable);
        }
    }
    return text;
}

std::string gain_over_offset(const GroupSummary& group) {
    if (offsets_in(group) == 0) {
        return {};
    }
    const Scores& ours = group.pooled.model;
    const Scores& alone = group.pooled.naive.at(0);
    return fmt::format(
        "Against the offset alone, the RMSE goes from {} to {} ({}%) and the MAE from {} to {} "
        "({}%).",
        rounded(alone.rmse, 3), rounded(ours.rmse, 3),
        signed_percent(100 * (ours.rmse / alone.rmse - 1)), rounded(alone.mae, 3),
        rounded(ours.mae, 3), signed_percent(100 * (ours.mae / alone.mae - 1)));
}

std::string comparison_tables(std::span<const GroupSummary> groups, Markup markup) {
    std::string text;
    std::vector<std::string> done;
    for (const GroupSummary& first : groups) {
        if (const std::string& variable = first.label.variable; !contains(done, variable)) {
            std::vector<GroupSummary> own(groups.begin(), groups.end());
            std::erase_if(
                own, [&](const GroupSummary& group) { return group.label.variable != variable; });
            text += (done.empty() ? "" : "\n") + tables_of_variable(own, markup);
            done.push_back(variable);
        }
    }
    return text;
}

}  // namespace bnf
