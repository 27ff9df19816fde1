#include "dataset/loading.hpp"

#include "dataset/split.hpp"
#include "io/csv_reader.hpp"
#include "io/netcdf_reader.hpp"
#include "support/log.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bnf::table {
namespace {

/// -9999, 999.9, -32768, 1e20 and their like.
bool is_customary_code(double value) {
    const std::string digits = fmt::format("{:.7g}", std::abs(value));
    const bool nines = digits.starts_with(value < 0 ? "9" : "99") &&
                       digits.find_first_not_of("9.") == std::string::npos;
    return nines || std::abs(value) >= 1e19 ||
           is_one_of(digits, {"32767", "32768", "65535", "8888", "7777"});
}

/// Warns of a customary code that lies well apart from the column's other values.
void warn_of_codes(const Content& content, const Numbers& numbers, std::size_t column) {
    const auto [low, high] = [&] {
        std::pair<double, double> range{INFINITY, -INFINITY};
        for (const double value : numbers.values) {
            const bool extends = value < range.first || value > range.second;
            if (extends && !is_customary_code(value)) {
                range = {std::min(range.first, value), std::max(range.second, value)};
            }
        }
        return range;
    }();
    for (std::size_t code = 0; code < numbers.values.size() && low <= high; ++code) {
        const double value = numbers.values[code];
        const bool apart =
            value < 2 * low - high || value > 2 * high - low || (value < 0 && low >= 0);
        if (apart && is_customary_code(value)) {
            log::warn(fmt::format(
                "{}: {} looks like a code for a missing value, as the others run from {} to {}; if "
                "it is, {}",
                content.table.place(numbers.column->first_row(code), column), value, low, high,
                content.settings.advice("missing", "[" + number_text(value) + "]")));
            return;
        }
    }
}

/// `Clay` beside `clay` is more often a mistake than a second level.
void warn_of_lookalikes(const Table& table, std::size_t column) {
    constexpr std::size_t most_compared = 100'000;
    const Column& labels = table.columns[column];
    std::map<std::string, std::size_t> seen;
    for (std::size_t code = 0; code < std::min(labels.entries(), most_compared); ++code) {
        const auto [first, fresh] = seen.emplace(label_key(labels.entry(code)), code);
        if (!fresh && labels.entry(code) != labels.entry(first->second) &&
            !is_missing_word(labels.entry(code))) {
            log::warn(
                fmt::format("{}: {} is spelt unlike {} on {} {}, so they are kept apart; if they "
                            "are the same, spell them alike",
                            table.place(labels.first_row(code), column), shown(labels.entry(code)),
                            shown(labels.entry(first->second)), table.line_word,
                            table.lines[labels.first_row(first->second)]));
            return;
        }
    }
}

/// Dates that a program has left as its own count would lose their seasons without a word.
void warn_of_serial_dates(const Content& content) {
    const std::size_t column = content.roles.time[0];
    if (content.format.time.dated() || !content.settings.time_format.empty()) {
        return;
    }
    const auto [low, high] =
        std::minmax_element(content.instant.values.begin(), content.instant.values.end());
    const bool excel = *low > 10'000 && *high < 60'000;
    if (excel || (*low > 1e8 && *high < 5e9)) {
        log::warn(
            fmt::format("{}: {} is read as a plain number; if it is a date as {} counts them, {} "
                        "(or number, to confirm)",
                        content.table.place(0, column), shown(content.table.columns[column][0]),
                        excel ? "a spreadsheet" : "Unix",
                        content.settings.advice("time_format", excel ? "excel" : "unix")));
    }
}

void warn_of_mistakes(const Content& content) {
    const Settings& settings = content.settings;
    warn_of_codes(content, content.target, content.roles.target.value_or(0));
    for (std::size_t k = 0; k < content.exogenous.size(); ++k) {
        if (content.format.categorical[k]) {
            warn_of_lookalikes(content.table, content.roles.exogenous[k]);
        } else {
            warn_of_codes(content, content.exogenous[k], content.roles.exogenous[k]);
        }
    }
    if (content.roles.site) {
        warn_of_lookalikes(content.table, *content.roles.site);
    }
    warn_of_serial_dates(content);
    for (std::size_t axis = 0; axis < content.space.size() && !settings.geographic(); ++axis) {
        warn_of_codes(content, content.space[axis], content.roles.space[axis]);
    }
    const std::vector<std::string>& header = content.table.header;
    const auto latitude = only_column(header, names_latitude);
    const auto longitude = only_column(header, names_longitude);
    if (settings.space.empty() && latitude && longitude) {
        log::warn(fmt::format(
            "{}: the coordinates are not used; to use them, {}", content.table.source,
            settings.advice("space",
                            fmt::format("[{}, {}]", header[*latitude], header[*longitude]))));
    }
    if (const Example& cell = content.format.time.shifted; cell && settings.timezone.empty()) {
        log::note(fmt::format(
            "{}: times such as {} are converted to UTC; for days and cycles on the local clock, {} "
            "or the like",
            content.table.source, shown(cell.text), settings.advice("timezone", "Europe/Berlin")));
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
                              table.source, counted(table.size(), "row"), content.settings.target));
    }
    const Timeline timeline = timeline_of(content, rows);
    const std::vector<double> instants = content.distinct_instants(rows);
    log::note(fmt::format("{}{}{}: {} read, {} used, {} skipped; {}; {} to {} in {}steps of {}{}",
                          table.source, table.second_source.empty() ? "" : " and ",
                          table.second_source, counted(table.size(), "row"),
                          with_commas(rows.size()), with_commas(table.size() - rows.size()),
                          counted(content.sites().names.size(), "site"),
                          timeline.format(instants.front()), timeline.format(instants.back()),
                          timeline.regular() ? "" : "irregular ", timeline.step_in_words(),
                          timeline.dated() ? "" : " (plain numbers, not dates)"));
    warn_of_mistakes(content);
}

Table whole_table(const std::string& path, const Settings& settings) {
    return open_table(Input(path, settings), settings, true)->next(SIZE_MAX);
}

}  // namespace

std::unique_ptr<TableReader> open_table(const Input& input, const Settings& settings, bool report) {
    return input.is_netcdf() ? open_netcdf(input, settings, report)
                             : open_csv(input, settings, report);
}

Dataset load(Settings settings, const std::string& path, const std::string& second) {
    if (path.empty()) {
        settings.given.refuse("data needs the key 'path': the file to read");
    }
    try {
        Table table = whole_table(path, settings);
        SiteList sites = read_sites(settings, table);
        table = with_sites(std::move(table), sites, settings);
        if (!second.empty()) {
            const Table more = with_sites(whole_table(second, settings), sites, settings);
            static_cast<void>(Roles(more, settings));  // refuses a column that it lacks
            table.append(more);
        }
        Dataset dataset = dataset_of(std::move(table), std::move(settings), std::move(sites));
        report(dataset);
        return dataset;
    } catch (const std::bad_alloc&) {
        throw InputError(
            fmt::format("{} does not fit in memory; leave out unused columns, or some rows", path));
    }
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
    return {content.distinct_instants(rows), dated, step, TimeZone(settings.timezone)};
}

}  // namespace bnf::table
