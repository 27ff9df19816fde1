#include "table/settings.hpp"

#include "dataset/dataset.hpp"
#include "dataset/target_keys.hpp"
#include "support/files.hpp"
#include "support/options.hpp"
#include "support/suggest.hpp"
#include "table/text.hpp"
#include "time/time_column.hpp"
#include "time/timeline.hpp"

#include <bnf/function_ref.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bnf {
namespace {

Option text_key(std::string name, std::string fallback, std::string help,
                Shape shape = Shape::one) {
    return {.name = std::move(name),
            .type = Type::text,
            .fallback = std::move(fallback),
            .help = std::move(help),
            .shape = shape};
}

Option choice_key(std::string name, std::string help, std::vector<std::string> words) {
    Option option = text_key(std::move(name), "auto", std::move(help));
    option.words = std::move(words);
    option.words.insert(option.words.begin(), "auto");
    return option;
}

Option whole_key(std::string name, std::string help, double max) {
    return {std::move(name), Type::integer, "auto", std::move(help), 1, max, {"auto"}};
}

Option free_key(std::string name, std::string help) {
    return {
        .name = std::move(name), .type = Type::any, .fallback = "null", .help = std::move(help)};
}

std::string text_or_empty(const Value& value) {
    return value.is_null() ? "" : value.text();
}

std::string unless_auto(const Value& value) {
    return value.is("auto") ? "" : text_or_empty(value);
}

std::vector<std::string> texts_of(const Value& value) {
    if (value.is_scalar()) {
        return {value.text()};
    }
    std::vector<std::string> texts;
    texts.reserve(value.items().size());
    for (const Value& item : value.items()) {
        texts.push_back(item.text());
    }
    return texts;
}

table::Form form_of(const Value& data) {
    table::Form form{.encoding = unless_auto(data["encoding"]),
                     .decimal = unless_auto(data["decimal"]),
                     .date_order = unless_auto(data["date_order"]),
                     .sheets = texts_of(data["sheet"])};
    form.header_line = data["header_line"].is_number() ? data["header_line"].count() : 0;
    for (const auto& [word, mark] : {std::pair{"comma", ','},
                                     {"semicolon", ';'},
                                     {"tab", '\t'},
                                     {"pipe", '|'},
                                     {"space", ' '}}) {
        form.delimiter = data["delimiter"].is(word) ? mark : form.delimiter;
    }
    return form;
}

void find_degrees(table::Settings& settings) {
    const Value& coordinates = settings.given["coordinates"];
    const auto axis = [&](bool (*names)(std::string_view)) {
        const auto found = std::ranges::find_if(settings.space, names);
        return found == settings.space.end() ? -1 : int(found - settings.space.begin());
    };
    const int latitude = axis(table::names_latitude);
    const int longitude = axis(table::names_longitude);
    if (latitude >= 0 && longitude >= 0 && latitude != longitude && !coordinates.is("planar")) {
        settings.latitude = latitude;
        settings.longitude = longitude;
    } else if (coordinates.is("degrees")) {
        if (settings.space.size() < 2) {
            coordinates.refuse("degrees need two columns in data.space: latitude, then longitude");
        }
        const auto named = [&](std::size_t k) { return table::name_key(settings.space[k]); };
        const bool east_first =
            longitude == 0 || latitude == 1 || (named(0) == "x" && named(1) == "y");
        settings.latitude = east_first ? 1 : 0;
        settings.longitude = 1 - settings.latitude;
    }
}

std::vector<std::string> paths_of(const Value& path) {
    std::vector<std::string> paths;
    for (const std::string& name : texts_of(path)) {
        const std::vector<std::string> found = files_matching("", name);
        paths.insert(paths.end(), found.begin(), found.end());
        if (found.empty()) {
            paths.push_back(name);
        }
    }
    return paths;
}

/// Calls `take` with each entry of a key that holds a map, and refuses one for which it is false.
void read_map(const Value& data, const char* key, const char* example,
              FunctionRef<bool(const std::string&, const Value&)> take) {
    const Value& map = data[key];
    bool valid = map.is_map() || map.is_null();
    for (const std::string& name : map.keys()) {
        valid = valid && take(name, map[name]);
    }
    if (!valid) {
        map.refuse(fmt::format("data.{} takes a map such as {}", key, example));
    }
}

void read_maps(table::Settings& settings) {
    read_map(settings.given, "where", "{parameter: pm25} or {quality: [A, B]}",
             [&](const std::string& column, const Value& kept) {
                 std::vector<std::string>& values = settings.where[column];
                 values = kept.is_null() ? std::vector<std::string>{""} : texts_of(kept);
                 return !values.empty() && !kept.is_map();
             });
    read_map(settings.given, "replace", "{ND: 0} or {T: '<0.1'}",
             [&](const std::string& text, const Value& meant) {
                 const auto limit = meant.is_text()
                                        ? table::parse_censored(meant.text(), table::Decimal::point)
                                        : std::nullopt;
                 const bool valid = meant.is_number()
                                        ? std::isfinite(meant.number())
                                        : limit && limit->side != table::Censored::Side::trace;
                 return valid && settings.replace
                                     .emplace(text, limit ? meant.text()
                                                          : table::number_text(meant.number()))
                                     .second;
             });
    read_map(settings.given, "rasters", "{elevation: dem.tif}",
             [&](const std::string& input, const Value& file) {
                 if (!table::contains(settings.exogenous, input) && input != settings.exposure) {
                     file.refuse(fmt::format(
                         "'{}' is in data.rasters but not in data.exogenous; add it there", input));
                 }
                 if (settings.space.size() != 2 && !settings.geographic()) {
                     file.refuse("a raster needs two columns in data.space, to sample it at");
                 }
                 return file.is_scalar() && settings.rasters.emplace(input, file.text()).second;
             });
}

void check_columns(const table::Settings& settings) {
    const Value& data = settings.given;
    if (settings.time.size() > 6) {
        data["time"].refuse("data.time takes one column, or up to six such as [year, month, day]");
    }
    if (data["time"].is_null() && settings.space.empty()) {
        data.refuse("data needs the key 'time', or for purely spatial data the key 'space'");
    }
    if (settings.target.empty()) {
        data["target"].refuse("data.target is empty; name the column to predict");
    }
    const std::vector<std::string> columns = settings.columns();
    for (const char* key : {"time", "space", "exogenous", "target"}) {
        const std::vector<std::string> names = texts_of(data[key]);
        for (const std::string& name : names) {
            if (std::count(names.begin(), names.end(), name) > 1) {
                data[key].refuse(fmt::format("data.{} names '{}' twice; remove one", key, name));
            }
        }
    }
    for (const std::string& target : texts_of(data["target"])) {
        if (std::count(columns.begin(), columns.end(), target) > 1) {
            data["target"].refuse(fmt::format(
                "the target '{}' is also named as an input, which would give the answer away",
                target));
        }
    }
    for (const std::string& name : settings.categorical) {
        if (std::count(settings.exogenous.begin(), settings.exogenous.end(), name) == 0) {
            data["categorical"].refuse(
                fmt::format("'{}' is in data.categorical but not in data.exogenous; {}", name,
                            suggest(name, settings.exogenous)));
        }
    }
}

/// Runs a check whose message does not say where the value was written.
template <class Check>
void check_at(const Value& value, const Check& check) {
    try {
        check();
    } catch (const InputError& error) {
        value.refuse(error.what());
    }
}

}  // namespace

std::vector<Option> data_options() {
    return {
        text_key(
            "path", "null",
            "the table, a list of tables, or a pattern such as rain/*.csv; - for standard input",
            Shape::one_or_list),
        text_key("time", "null",
                 "the time column, or its parts such as [year, month, day]; none for purely "
                 "spatial data",
                 Shape::one_or_list),
        text_key("space", "[]", "the coordinate columns", Shape::list),
        text_key("target", "", "the column to predict, or several", Shape::one_or_list),
        text_key("variable", "null",
                 "the column that says which of several variables each row measures"),
        {"joint", Type::boolean, "true",
         "whether several targets inform one another, or are fitted separately"},
        free_key("units", "the target's units, for labels"),
        free_key(
            "bounds",
            "the least and the greatest possible target, such as [0, 100]; either may be null"),
        {"support", Type::any, "auto",
         "the kind of values that the target takes: real, positive, zeros, counts, binary, bounded "
         "or angle"},
        text_key("censored", "null", "the column that flags values as detection limits"),
        {.name = "censoring",
         .type = Type::text,
         .fallback = "likelihood",
         .help = "fit to a censored value as what it is, or substitute half its limit",
         .words = {"likelihood", "substitute"}},
        text_key("time_end", "null", "the column with the first time after each row's period"),
        {.name = "time_measure",
         .type = Type::text,
         .fallback = "mean",
         .help = "what a value is of its period",
         .words = {"mean", "total"}},
        free_key("areas",
                 "the polygons that rows are means or totals over, as in {path: counties.geojson, "
                 "key: county, measure: mean}"),
        text_key("offset", "null",
                 "a column to add to the prediction, such as another model's output"),
        {.name = "offset_multiplier",
         .type = Type::number,
         .fallback = "1",
         .help = "what the offset is multiplied by; learned fits that",
         .words = {"learned"}},
        free_key("where", "the rows to keep, such as {parameter: pm25}"),
        text_key("site", "null", "the column of site codes; else a site is a distinct position"),
        text_key("exogenous", "[]", "further input columns, numeric or categorical", Shape::list),
        text_key("categorical", "[]", "exogenous columns whose numbers are only labels",
                 Shape::list),
        text_key("exposure", "null", "the column that counts are proportional to"),
        text_key("frequency", "auto", "the time step, such as daily, monthly or 15 minutes"),
        text_key("timezone", "null", "the local clock, such as Europe/Berlin or UTC+01:00"),
        text_key("missing", "[]", "further codes for a missing value, such as -9999", Shape::list),
        free_key("replace",
                 "the numbers or limits that words among the targets stand for, such as {ND: 0} or "
                 "{T: '<0.1'}"),
        free_key("rasters", "files to sample exogenous inputs from, such as {elevation: dem.tif}"),
        text_key("space_units", "null",
                 "the unit of planar coordinates, such as m or km, for NetCDF"),
        text_key("crs", "null", "the system of planar coordinates, such as EPSG:32632"),
        text_key("sheet", "null",
                 "the sheets of a workbook, files of a zip archive or layers to read",
                 Shape::one_or_list),
        text_key("sites", "null", "a file with a row for each site: its code and coordinates"),
        choice_key("layout", "a row for each measurement, or a column for each site",
                   {"long", "wide"}),
        choice_key("coordinates", "whether space is latitude and longitude", {"degrees", "planar"}),
        text_key("time_format", "auto",
                 "what numbers in the time column mean: number, date, unix, excel, or such as "
                 "'days since 2000-01-01'"),
        choice_key("date_order", "the order of day, month and year", {"dmy", "mdy", "ymd"}),
        whole_key("first_year", "the earliest year that two digits may stand for", 9900),
        choice_key("decimal", "the decimal mark", {"point", "comma"}),
        choice_key("delimiter", "what separates cells",
                   {"comma", "semicolon", "tab", "pipe", "space"}),
        text_key("encoding", "auto", "the character set, such as windows-1250"),
        whole_key("header_line", "the line that holds the column names", 100'000),
        {"max_gigabytes", Type::number, "4", "the largest unpacked size to accept", 1e-6, 1e3},
    };
}

bool has_time(const Value& data) {
    return !texts_of(data["time"]).empty();
}

std::vector<std::string> file_keys() {
    return {"path", "sites", "rasters", "train", "test"};
}

namespace table {

Settings::Settings(const Value& data)
    : given(resolve_options(data_options(), data, "data")),
      paths(paths_of(given["path"])),
      site(text_or_empty(given["site"])),
      exposure(text_or_empty(given["exposure"])),
      sites(text_or_empty(given["sites"])),
      time(texts_of(given["time"])),
      space(texts_of(given["space"])),
      exogenous(texts_of(given["exogenous"])),
      categorical(texts_of(given["categorical"])),
      missing(texts_of(given["missing"])),
      layout(unless_auto(given["layout"])),
      frequency(unless_auto(given["frequency"])),
      timezone(text_or_empty(given["timezone"])),
      time_format(unless_auto(given["time_format"])),
      crs(text_or_empty(given["crs"])),
      first_year(given["first_year"].is_number() ? int(given["first_year"].number()) : 0),
      size_limit(static_cast<std::size_t>(given["max_gigabytes"].number() * 1e9)),
      form(form_of(given)) {
    read_target_keys(*this);
    check_columns(*this);
    find_degrees(*this);
    read_maps(*this);
    if (!crs.empty() && geographic()) {
        given["crs"].refuse(
            "data.crs is for planar coordinates, and degrees are taken as WGS84; remove it");
    }
    check_at(given["frequency"], [&] { parse_step(frequency); });
    check_at(given["timezone"], [&] { return TimeZone(timezone); });
    check_at(given["time_format"], [&] { parse_epoch(time_format); });
}

Settings Settings::for_other_file() const {
    Settings other = *this;
    other.fallback = {
        .decimal = form.decimal.empty() ? fallback.decimal : form.decimal,
        .date_order = form.date_order.empty() ? fallback.date_order : form.date_order};
    other.fallback.encoding = form.encoding.empty() ? fallback.encoding : form.encoding;
    other.form = {};
    other.where.clear();
    other.other_file = true;
    return other;
}

}  // namespace table
}  // namespace bnf
