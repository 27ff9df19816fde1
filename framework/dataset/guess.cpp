#include "dataset/guess.hpp"

#include "dataset/guessing.hpp"
#include "dataset/loading.hpp"
#include "dataset/reshape.hpp"
#include "dataset/split.hpp"
#include "dataset/warnings.hpp"
#include "support/suggest.hpp"
#include "table/coordinates.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bnf {
namespace table {
namespace {

class Guesser : Guessing {
public:
    Guesser(Settings settings, const Value& given) : Guessing(std::move(settings), given) {}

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
};

}  // namespace
}  // namespace table

DataGuess guess_keys(const Value& given) {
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
    return guess;
}

DataGuess guess_data(const Value& given) {
    DataGuess guess = guess_keys(given);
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
