#include "dataset/guess.hpp"

#include "dataset/loading.hpp"
#include "dataset/reshape.hpp"
#include "dataset/split.hpp"
#include "dataset/time_columns.hpp"
#include "dataset/warnings.hpp"
#include "support/suggest.hpp"
#include "table/coordinates.hpp"
#include "table/text.hpp"
#include "time/time_parts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bnf {
namespace table {
namespace {

using Indices = std::vector<std::size_t>;

bool names_site(std::string_view name) {
    return has_word(name, {"site", "station", "location", "id", "code", "name", "county", "region",
                           "city", "country", "state", "sensor", "place", "plot", "well", "stn",
                           "siteid", "stationid"});
}

/// What kinds of cell a column has, in counts of rows: a few remarks do not outweigh its numbers.
struct CellKinds {
    CellKinds(const Column& column, const MissingCodes& missing) {
        std::vector<std::size_t> rows(column.entries());
        for (std::size_t row = 0; row < column.size(); ++row) {
            ++rows[column.code(row)];
        }
        for (std::size_t code = 0; code < column.entries(); ++code) {
            const std::string_view cell = column.entry(code);
            if (missing.has(cell)) {
                continue;
            }
            const bool number = is_number(cell) || is_one_of(lowered(cell), {"true", "false"}) ||
                                (column.entries() > 2 && parse_censored(cell, Decimal::point));
            const auto stamp = number ? std::nullopt : parse_stamp(cell);
            (number ? numbers : stamp ? dates : texts) += rows[code];
            has_clock = has_clock || (stamp && stamp->has_clock);
        }
    }

    bool numeric() const { return numbers > 0 && numbers >= dates + texts; }
    bool dated() const { return dates > numbers + texts; }

    std::size_t numbers = 0, dates = 0, texts = 0;
    bool has_clock = false;
};

/// Decides the keys one at a time. Each takes its columns out of those that are left.
class Guesser {
public:
    Guesser(Settings settings, const Value& given)
        : settings_(std::move(settings)), guess_{given, {}, {}, {}} {
        // The first files stand for all, but must have rows, and more than one site if each has its
        // own.
        Reshaper reshaper(settings_);
        for (std::size_t k = 0; k < settings_.paths.size() && (k < 3 || table_.size() == 0); ++k) {
            Table part = reshaper.filtered(
                open_table(Input(settings_.paths[k], settings_), settings_, false)->next(SIZE_MAX),
                false);
            if (k == 0) {
                table_ = std::move(part);
            } else {
                table_.append(part);
            }
        }
        if (table_.size() == 0) {
            reshaper.report_filter(table_);
            throw InputError(fmt::format("{} has a header but no rows", table_.source));
        }
        melt_times();
        const NameIndex named(settings_.columns());
        for (std::size_t c = 0; c < table_.header.size(); ++c) {
            kinds_.emplace_back(table_.columns[c], MissingCodes(settings_));
            const std::string& name = table_.header[c];
            if (name_key(name) == "fold") {
                guess_.fold_column = name;
            } else if (!named.loose(name) && !is_row_number(c)) {
                left_.push_back(c);
            }
        }
    }

    DataGuess finish() {
        if (const Indices space = columns_of("space");
            space.size() == 1 && space[0] == wkt_column(table_)) {
            guess_.data.erase("space");
            choose_points(table_, space[0]);
        }
        if (!known("space")) {
            guess_space();
        }
        if (!known("time")) {
            guess_time();
        }
        if (is_wide()) {
            if (!known("target")) {
                choose("target", "value",
                       "a name for the values in the sites' columns; change it freely");
            }
            return std::move(guess_);
        }
        if (!known("site")) {
            guess_site();
        }
        if (!known("target")) {
            guess_target();
        }
        guess_.unused = names_of(left_);
        return std::move(guess_);
    }

private:
    bool known(std::string_view key) const { return guess_.data.find(key) != nullptr; }

    std::vector<std::string> names_of(const Indices& columns) const {
        std::vector<std::string> names(columns.size());
        std::transform(columns.begin(), columns.end(), names.begin(),
                       [&](std::size_t c) { return table_.header[c]; });
        return names;
    }

    /// The table's columns that a key names.
    Indices columns_of(std::string_view key) const {
        Indices columns;
        if (const Value* value = guess_.data.find(key); value != nullptr && !value->is_null()) {
            for (const Value& name : value->is_list() ? value->items() : std::vector{*value}) {
                const auto column = find_column(table_.header, name.text(), table_.source);
                columns.insert(columns.end(), column ? 1 : 0, column.value_or(0));
            }
        }
        return columns;
    }

    /// Those of `space`, or the column of points that they will be made from.
    Indices position_columns() const {
        const auto points = wkt_column(table_);
        return points && known("space") && columns_of("space").empty() ? Indices{*points}
                                                                       : columns_of("space");
    }

    Indices left_where(FunctionRef<bool(std::size_t)> holds) const {
        Indices columns;
        std::copy_if(left_.begin(), left_.end(), std::back_inserter(columns), holds);
        return columns;
    }

    /// Those that pass a test, unless none does.
    static Indices preferring(const Indices& columns, FunctionRef<bool(std::size_t)> holds) {
        Indices kept;
        std::copy_if(columns.begin(), columns.end(), std::back_inserter(kept), holds);
        return kept.empty() ? columns : kept;
    }

    void choose(const std::string& key, Value value, std::string reason) {
        guess_.data.set(key, std::move(value));
        guess_.reasons[key] = std::move(reason);
    }

    void choose_columns(const std::string& key, const Indices& columns, std::string reason) {
        const std::vector<std::string> names = names_of(columns);
        choose(key, names.size() == 1 ? Value(names[0]) : Value::list({names.begin(), names.end()}),
               std::move(reason));
        left_ = left_where([&](std::size_t c) { return !contains(columns, c); });
    }

    [[noreturn]] void ask(std::string_view what, std::string_view flag, const Indices& candidates,
                          std::string_view more = "") const {
        std::vector<std::string> names = candidates.empty() ? table_.header : names_of(candidates);
        std::transform(names.begin(), names.end(), names.begin(), shown);
        throw InputError(fmt::format("{}: cannot tell {}; add {}, from: {}{}", table_.source, what,
                                     flag, listed(names), more));
    }

    /// If there is a column for each date, month, day or hour, says so in the keys and makes the
    /// table long.
    void melt_times() {
        using enum TimePart;
        const auto column_of = [&](TimePart part) {
            const auto found = std::ranges::find(table_.header, part, time_part_named);
            return found == table_.header.end() ? "" : *found;
        };
        const auto count = [&](TimePart part) {
            return std::ranges::count_if(times_in_header(table_.header, part),
                                         [](const std::string& time) { return !time.empty(); });
        };
        const auto dated = std::ranges::find_if(table_.columns, [&](const Column& column) {
            return CellKinds(column, MissingCodes(settings_)).dated();
        });
        const bool has_dates = dated != table_.columns.end();
        // Bare numbers beside dates are more likely the codes of sites than hours.
        const bool hours = count(hour) >= 24 && std::ranges::none_of(table_.header, all_digits);
        std::vector<std::string> time;
        if (has_dates && hours) {
            time = {table_.header[dated - table_.columns.begin()], "hour"};
        } else if (!column_of(year).empty() && !column_of(month).empty() &&
                   column_of(day).empty() && count(day) == 31) {
            time = {column_of(year), column_of(month), "day"};
        } else if (!column_of(year).empty() && column_of(month).empty() &&
                   column_of(date).empty() && !has_dates) {
            const bool months =
                count(month) == 12 ||
                (count(month) >= 3 &&
                 std::ranges::none_of(table_.header, [](const std::string& name) {
                     return month_named(name) == 0 && std::ranges::any_of(name, is_digit);
                 }));
            time = months ? std::vector<std::string>{column_of(year), "month"}
                   : count(quarter) == 4 && count(month) < 4
                       ? std::vector<std::string>{column_of(year), "quarter"}
                       : time;
        } else if (column_of(year).empty() &&
                   count(date) >= (has_dates ? std::ssize(table_.header) : 2) &&
                   !only_column(table_.header, names_time)) {
            time = {"date"};
        }
        Settings settings = settings_;
        settings.time = known("time") ? settings.time : time;
        settings.target = known("target") ? settings.target : "value";
        settings.points = true;  // the final reading says what was done
        const std::size_t rows = table_.size();
        table_ = with_times_as_rows(std::move(table_), settings);
        if (table_.size() == rows) {
            return;
        }
        if (!known("time")) {
            choose("time",
                   time.size() == 1 ? Value(time[0]) : Value::list({time.begin(), time.end()}),
                   "there is a column for each " + time.back());
        }
        if (!known("target")) {
            choose("target", "value", "a name for the values in those columns; change it freely");
        }
        settings_.time = settings.time;
        settings_.target = settings.target;
    }

    /// The columns that the file itself gives these roles, if it has them all.
    Indices declared(std::initializer_list<std::string> names) const {
        Indices columns;
        for (const std::string& name : names) {
            const Indices same =
                left_where([&](std::size_t c) { return table_.header[c] == name; });
            columns.insert(columns.end(), same.begin(), same.end());
        }
        return columns.size() == names.size() ? columns : Indices();
    }

    void choose_points(const Table& table, std::size_t column) {
        bool degrees = settings_.crs.empty() && !settings_.given["coordinates"].is("planar");
        for (std::size_t code = 0; code < table.columns[column].entries(); ++code) {
            const WktPoint point =
                parse_wkt_point(table.columns[column].entry(code)).value_or(WktPoint{});
            degrees = degrees && std::abs(parse_plain_number(point.x).value_or(0)) <= 360 &&
                      std::abs(parse_plain_number(point.y).value_or(0)) <= 90;
        }
        choose("space", degrees ? Value::list({"longitude", "latitude"}) : Value::list({"x", "y"}),
               fmt::format("from the points in {}, taken as {}", shown(table.header[column]),
                           degrees ? "degrees" : "planar"));
        left_ = left_where([&](std::size_t c) { return table_.header[c] != table.header[column]; });
    }

    bool is_row_number(std::size_t c) const {
        const std::string key = name_key(table_.header[c]);
        return is_one_of(key, {"", "unnamed:0"}) ||
               (is_one_of(key, {"index", "row", "id", "no", "#"}) &&
                table_.columns[c].entries() == table_.size() && kinds_[c].numeric());
    }

    /// A NetCDF dimension without a variable gives a column of 0, 1, 2 and so on.
    bool counts_along_dimension(std::size_t c) const {
        const Column& cells = table_.columns[c];
        bool counts = table_.line_word == "element" && cells.entries() > 1;
        for (std::size_t code = 0; counts && code < std::min<std::size_t>(cells.entries(), 100);
             ++code) {
            counts = code < 2 ? cells.entry(code) == std::to_string(code)
                              : all_digits(cells.entry(code));
        }
        return counts;
    }

    /// Rows have the same entry if they agree in these columns.
    Column groups_of(const Indices& columns) const {
        Column groups;
        for (std::size_t row = 0; row < table_.size(); ++row) {
            std::string key;
            for (const std::size_t c : columns) {
                key.append(table_.columns[c][row]).push_back('\n');
            }
            groups.push(key);
        }
        return groups;
    }

    /// Whether rows that agree in the columns `given` always agree in `column`.
    bool follows_from(std::size_t column, const Indices& given) const {
        const Column groups = groups_of(given);
        const Column& cells = table_.columns[column];
        std::vector<std::uint32_t> examples;
        for (std::uint32_t row = 0; row < table_.size(); ++row) {
            examples.resize(std::max<std::size_t>(examples.size(), groups.code(row) + 1), row);
            if (cells[examples[groups.code(row)]] != cells[row]) {
                return false;
            }
        }
        return groups.entries() < table_.size();  // otherwise nothing was put to the test
    }

    /// The columns of the first of some lists of parts that the table has in full.
    Indices first_complete(std::initializer_list<std::vector<TimePart>> lists) const {
        for (const std::vector<TimePart>& parts : lists) {
            Indices columns;
            for (const TimePart part : parts) {
                const Indices named = left_where([&](std::size_t c) {
                    return time_part_named(table_.header[c]) == part && !kinds_[c].dated();
                });
                columns.insert(columns.end(), named.begin(), named.end());
            }
            if (columns.size() == parts.size()) {
                return columns;
            }
        }
        return {};
    }

    Indices with_clock_parts(Indices columns) const {
        using enum TimePart;
        for (const std::size_t c :
             first_complete({{hour, minute, second}, {hour, minute}, {hour}})) {
            const bool whole_clock = !kinds_[c].numeric();
            columns.insert(columns.end(), c == columns[0] ? 0 : 1, c);
            if (whole_clock) {
                break;
            }
        }
        return columns;
    }

    void guess_time() {
        if (const Indices own = declared({table_.declared.time}); !own.empty()) {
            return choose_columns("time", own, "by its units");
        }
        const auto timely = [&](std::size_t c) { return names_time(table_.header[c]); };
        Indices dates = left_where([&](std::size_t c) { return kinds_[c].dated(); });
        dates = preferring(preferring(dates, timely),
                           [&](std::size_t c) { return table_.columns[c].entries() > 1; });
        using enum TimePart;
        const Indices parts = first_complete({{year, month, day},
                                              {year, day_of_year},
                                              {year, week},
                                              {year, month},
                                              {year, day},
                                              {year, quarter}});
        if (dates.empty() && !parts.empty()) {
            return choose_columns("time", with_clock_parts(parts),
                                  "the parts of a date, by their names");
        }
        const bool numeric = dates.empty();
        if (numeric) {
            dates = left_where([&](std::size_t c) {
                return kinds_[c].numeric() &&
                       (timely(c) || is_one_of(name_key(table_.header[c]),
                                               {"t", "step", "year", "month", "week", "day"}));
            });
            dates = preferring(dates, [&](std::size_t c) {
                return time_part_named(table_.header[c]) == TimePart::date;
            });
        }
        // Without a time, few positions are measured twice.
        const Indices space = position_columns();
        if (dates.empty() && known("space") && std::ranges::none_of(table_.header, names_time) &&
            (space.empty() ? !settings_.sites.empty() &&
                                 std::ranges::any_of(left_,
                                                     [&](std::size_t c) {
                                                         return names_site(table_.header[c]) &&
                                                                table_.columns[c].entries() ==
                                                                    table_.size();
                                                     })
                           : 3 * groups_of(space).entries() > 2 * table_.size())) {
            return choose("time", Value::list(), "none found, so the data are purely spatial");
        }
        if (dates.size() != 1) {
            ask("which column is the time", "--time COLUMN (or its parts, with commas; or none)",
                dates);
        }
        const std::string_view example = table_.columns[dates[0]][0];
        if (!kinds_[dates[0]].has_clock && (!numeric || example.size() == 8)) {
            dates = with_clock_parts(dates);
        }
        choose_columns("time", dates,
                       fmt::format("{} such as {}", numeric ? "by its name, with values" : "dates",
                                   shown(example)));
    }

    void guess_space() {
        if (const Indices own = declared({table_.declared.latitude, table_.declared.longitude});
            !own.empty()) {
            left_ = left_where([&](std::size_t c) {
                return !contains(table_.declared.rotated, table_.header[c]);
            });
            return choose_columns("space", own, "degrees, by their units");
        }
        // With a sites file, the coordinates are expected there.
        Table sites;
        if (!settings_.sites.empty()) {
            const Settings own = for_sites_file(settings_);
            sites = open_table(Input(settings_.sites, own), own, false)->next(SIZE_MAX);
        }
        const std::vector<std::string> names =
            settings_.sites.empty() ? names_of(left_) : sites.header;
        using Test = bool (*)(std::string_view);
        const Test east = [](std::string_view name) {
            return has_word(name, {"x", "easting", "east", "utmx", "xcoord"});
        };
        const Test north = [](std::string_view name) {
            return has_word(name, {"y", "northing", "north", "utmy", "ycoord"});
        };
        for (const auto& [first, second] :
             {std::pair<Test, Test>{names_latitude, names_longitude}, {east, north}}) {
            const Table& placed = settings_.sites.empty() ? table_ : sites;
            if (const auto points = wkt_column(placed); points && first == east) {
                return choose_points(placed, *points);
            }
            const auto a = only_column(names, first);
            const auto b = only_column(names, second);
            if (a && b && a != b) {
                choose("space", Value::list({names[*a], names[*b]}),
                       first == east ? "planar coordinates, by their names"
                                     : "degrees, by their names");
                left_ = left_where([&](std::size_t c) {
                    return table_.header[c] != names[*a] && table_.header[c] != names[*b];
                });
                return;
            }
            if (first != east &&
                (std::ranges::any_of(names, first) || std::ranges::any_of(names, second))) {
                break;
            }
        }
        if (!settings_.sites.empty()) {
            throw InputError(
                fmt::format("{}: cannot tell which columns are the coordinates; add --space "
                            "COLUMN,COLUMN, from: {}",
                            sites.source, listed(names)));
        }
        if (std::ranges::any_of(names, names_latitude) ||
            std::ranges::any_of(names, names_longitude)) {
            ask("which columns are the coordinates", "--space COLUMN,COLUMN (or --space none)",
                left_);
        }
    }

    bool is_wide() {
        if (settings_.sites.empty() || !settings_.layout.empty()) {
            return settings_.layout == "wide";
        }
        Value keys = guess_.data;
        Settings settings(keys.set("target", settings_.target));
        settings.guessing = true;
        const SiteList sites = read_sites(settings, table_);
        const NameIndex codes(sites.codes);
        if (std::ranges::any_of(
                left_, [&](std::size_t c) { return codes.loose(table_.header[c]).has_value(); })) {
            choose("layout", "wide", "a column for each site");
            return true;
        }
        if (const auto column = find_column(table_.header, sites.site_column, table_.source);
            column && !known("site")) {
            choose_columns("site", {*column}, "the sites file has it too");
        }
        return false;
    }

    bool times_repeat() const { return groups_of(columns_of("time")).entries() < table_.size(); }

    void guess_site() {
        if (const Indices own = declared({table_.declared.site}); !own.empty()) {
            return choose_columns("site", own, "the file says that it names the stations");
        }
        const Indices space = position_columns();
        const auto named = [&](std::size_t c) { return names_site(table_.header[c]); };
        Indices codes = left_where([&](std::size_t c) {
            const auto fixes = [&](std::size_t axis) { return follows_from(axis, {c}); };
            // A message or a remark has one position too, since it hardly ever recurs.
            const bool recurs =
                space.empty() || 3 * table_.columns[c].entries() <= 2 * table_.size();
            return !names_variables(table_.header[c]) &&
                   (named(c) || (kinds_[c].texts > kinds_[c].numbers && recurs)) &&
                   std::ranges::all_of(space, fixes);
        });
        codes = preferring(codes, named);
        if (!space.empty() && !codes.empty()) {
            const auto fewer = [&](std::size_t a, std::size_t b) {
                return table_.columns[a].entries() < table_.columns[b].entries();
            };
            return choose_columns("site", {*std::max_element(codes.begin(), codes.end(), fewer)},
                                  "each of its codes has one position");
        }
        if (!space.empty() || !times_repeat()) {
            return;
        }
        codes = preferring(codes, [&](std::size_t c) { return table_.columns[c].entries() > 1; });
        if (codes.size() == 1) {
            return choose_columns("site", codes, "tells apart the rows that share a time");
        }
        const auto pools = [&](std::size_t c) { return names_variables(table_.header[c]); };
        if (!known("space") && std::ranges::none_of(left_, pools)) {
            ask("where the rows that share a time were measured",
                "--site COLUMN or --space COLUMN,COLUMN (or --space none)", left_);
        }
    }

    void guess_target() {
        const Indices numeric = left_where([&](std::size_t c) { return kinds_[c].numeric(); });
        const Indices site = known("site") ? columns_of("site") : position_columns();
        Indices varying = preferring(numeric, [&](std::size_t c) {
            return !time_part_named(table_.header[c]) || table_.header[c].size() <= 3;
        });
        varying = preferring(varying, [&](std::size_t c) { return !counts_along_dimension(c); });
        varying = preferring(varying, [&](std::size_t c) {
            return !follows_from(c, site) && !follows_from(c, columns_of("time"));
        });
        if (varying.size() == 1) {
            return choose_columns("target", varying,
                                  numeric.size() == 1
                                      ? "the only other column of numbers"
                                      : "the only numbers that vary with both place and time");
        }
        const Indices called = preferring(varying, [&](std::size_t c) {
            return is_one_of(name_key(table_.header[c]), {"value", "target"});
        });
        if (called.size() != 1) {
            ask("which column to predict", "--target COLUMN", varying,
                site.empty() && varying.size() > 1 ? "; if each is a site, add --sites FILE with "
                                                     "their coordinates, or --wide without"
                                                   : "");
        }
        choose_columns("target", called, "by its name");
    }

    Settings settings_;
    Table table_;
    DataGuess guess_;
    std::vector<CellKinds> kinds_;
    Indices left_;
};

}  // namespace
}  // namespace table

DataGuess guess_data(const Value& given) {
    // Names that no column can have stand in for the required keys.
    Value keys = given;
    for (const std::string key : {"time", "target"}) {
        keys.set(key, given.find(key) != nullptr ? given[key] : Value("\x01" + key));
    }
    table::Settings unsure(keys);
    unsure.guessing = true;
    DataGuess guess = table::Guesser(unsure, given).finish();

    Value ordered = Value::map();
    for (const Option& option : data_options()) {
        if (const Value* value = guess.data.find(option.name)) {
            ordered.set(option.name, *value);
        }
    }
    guess.data = std::move(ordered);
    table::Settings settings(guess.data);
    settings.guessing = true;
    if (settings.space.size() == 2 && settings.latitude < 0 &&
        given.find("coordinates") == nullptr) {
        guess.reasons.try_emplace(
            "space", "taken as planar; for latitude and longitude, add `coordinates: degrees`");
    }
    const Dataset dataset = table::load(settings, settings.paths, "");
    if (const auto pooling = table::find_pooling(dataset.content(), rows_with_target(dataset))) {
        guess.where = Value::map({{dataset.header()[pooling->column], pooling->values[0]}});
        guess.pooled = pooling->values;
        std::erase(guess.unused, dataset.header()[pooling->column]);
    }
    return guess;
}

}  // namespace bnf
