#include "dataset/loading.hpp"

#include "dataset/reshape.hpp"
#include "dataset/spans.hpp"
#include "dataset/split.hpp"
#include "dataset/variables.hpp"
#include "dataset/warnings.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bnf::table {
namespace {

/// What the values are, if they are not all exact readings of one variable at points and instants.
void report_kinds(const Dataset& dataset, std::span<const std::uint32_t> rows) {
    const Content& content = dataset.content();
    if (!content.roles.variable && content.censored.empty() && content.areas.empty() &&
        content.ends.empty()) {
        return;
    }
    for (const VariableRows& own : by_variable(dataset, rows)) {
        std::string text =
            fmt::format("  {}: {}", own.name.empty() ? content.settings.target : own.name,
                        counted(own.rows.size(), "value"));
        const auto add = [&](const char* what, FunctionRef<bool(std::uint32_t)> holds) {
            if (const auto count = std::size_t(std::ranges::count_if(own.rows, holds)); count > 0) {
                text += fmt::format(", {} {}", with_commas(count), what);
            }
        };
        add("below a limit",
            [&](std::uint32_t row) { return content.censoring(row) == Censoring::below; });
        add("above a limit",
            [&](std::uint32_t row) { return content.censoring(row) == Censoring::above; });
        add("over an area", [&](std::uint32_t row) { return content.area(row) >= 0; });
        add("over a period", [&](std::uint32_t row) { return !std::isnan(content.end(row)); });
        log::note(text);
    }
}

void report(const Dataset& dataset) {
    const Content& content = dataset.content();
    const Table& table = content.table;
    const std::vector<std::uint32_t> rows = rows_with_target(dataset);
    if (rows.empty()) {
        throw InputError(
            table.size() == 0
                ? fmt::format("{} has a header but no rows", table.source)
                : fmt::format("{}: none of its {} has a value of '{}' with all its inputs",
                              table.source, counted(table.size(), "row"),
                              content.settings.wide_targets ? listed(content.settings.variables)
                                                            : content.settings.target));
    }
    const Timeline timeline = timeline_of(content, rows);
    const std::vector<double> instants =
        content.ends.empty() ? content.distinct_instants(rows) : boundaries_of(content, rows);
    const std::string period = fmt::format(
        "{} to {} in {}steps of {}{}", timeline.format(instants.front()),
        timeline.format(instants.back()), timeline.regular() ? "" : "irregular ",
        timeline.step_in_words(), timeline.dated() ? "" : " (plain numbers, not dates)");
    const std::vector<std::string>& more = table.later_sources;
    log::note(fmt::format(
        "{}{}: {} read, {} used, {} skipped; {}; {}", table.source,
        more.empty() ? ""
                     : " and " + (more.size() == 1 ? more[0] : counted(more.size(), "more table")),
        counted(table.size(), "row"), with_commas(rows.size()),
        with_commas(table.size() - rows.size()), counted(content.sites().names.size(), "site"),
        content.settings.time.empty() ? "no time" : period));
    report_kinds(dataset, rows);
    if (content.roles.time_end) {
        warn_of_inclusive_ends(content, rows, timeline);
    }
    if (!content.roles.variable) {
        return warn_of_mistakes(content, rows);
    }
    for (const VariableRows& own : by_variable(dataset, rows)) {
        warn_of_mistakes(content, own.rows);
    }
}

}  // namespace

Dataset load(Settings settings, const std::vector<std::string>& paths, const std::string& second,
             SiteList known) {
    if (paths.empty()) {
        settings.given.refuse("data needs the key 'path': the file to read");
    }
    try {
        Reshaper reshaped(settings, std::move(known));
        const auto read = [&](const std::string& path) {
            Table part =
                reshaped(open_table(Input(path, settings), settings, true)->next(SIZE_MAX));
            static_cast<void>(Roles(part, settings));  // refuses a column that it lacks
            return part;
        };
        Table table = read(paths[0]);
        for (std::size_t k = 1; k < paths.size(); ++k) {
            table.append(read(paths[k]));
        }
        if (!second.empty()) {
            table.second_from = table.size();
            table.append(read(second));
        }
        reshaped.report_filter(table);
        Dataset dataset = dataset_of(std::move(table), settings, std::move(reshaped.sites));
        report(dataset);
        return dataset;
    } catch (const std::bad_alloc&) {
        throw InputError(fmt::format(
            "{} does not fit in memory; leave out unused columns, or some rows", paths[0]));
    }
}

Settings model_settings(const Value& data, const Schema& schema) {
    Settings settings(data);
    settings.latitude = schema.latitude;
    settings.longitude = schema.longitude;
    settings.within_days = schema.step_seconds > 0 && schema.step_seconds < seconds_per_day;
    return settings;
}

Table table_of(const std::vector<std::string>& header,
               const std::vector<std::vector<std::string>>& rows, const std::string& source) {
    Table table;
    table.source = source;
    table.line_word = "row";
    table.header = header;
    table.columns.resize(header.size());
    for (const std::vector<std::string>& cells : rows) {
        table.lines.push_back(static_cast<std::uint32_t>(table.size() + 1));
        if (cells.size() != header.size()) {
            throw InputError(fmt::format("{}: {}, but the header has {}",
                                         table.place(table.size() - 1),
                                         counted(cells.size(), "cell"), header.size()));
        }
        for (std::size_t c = 0; c < cells.size(); ++c) {
            table.columns[c].push(trimmed(cells[c]));
        }
    }
    return table;
}

Dataset dataset_of(Table table, Settings settings, SiteList sites) {
    const Roles roles(table, settings);
    TableProfile profile;
    profile.see(table, roles, settings);
    const std::optional<Step> step = parse_step(settings.frequency);
    Format format =
        profile.settle(roles, settings, false, step && step->months > 0 && step->months % 12 == 0);
    auto content =
        std::make_shared<Content>(std::move(table), std::move(settings), std::move(format));
    content->site_list = std::move(sites);
    return Dataset(std::move(content));
}

Timeline timeline_of(const Content& content, std::span<const std::uint32_t> rows) {
    const Settings& settings = content.settings;
    const std::optional<Step> step = parse_step(settings.frequency);
    const bool dated = content.format.time.dated();
    if (step && dated && step->number > 0) {
        settings.given["frequency"].refuse(fmt::format(
            "the times are dates, so data.frequency needs a unit, as in '{} days'", step->number));
    }
    if (step && !dated && step->number == 0) {
        settings.given["frequency"].refuse(fmt::format(
            "the times are plain numbers, so data.frequency cannot be {}; remove it, or say what "
            "they count: {} or the like",
            settings.frequency, settings.advice("time_format", "days since 2000-01-01")));
    }
    if (content.ends.empty()) {
        return {content.distinct_instants(rows), dated, step, TimeZone(settings.timezone)};
    }
    const std::vector<double> boundaries = boundaries_of(content, rows);
    const Timeline inferred(boundaries, dated, step, TimeZone(settings.timezone));
    return {boundaries, dated, step ? step : step_within(inferred), TimeZone(settings.timezone)};
}

}  // namespace bnf::table
