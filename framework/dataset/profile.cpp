#include "dataset/profile.hpp"

#include "dataset/reshape.hpp"
#include "dataset/spans.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "table/text.hpp"
#include "time/time_parts.hpp"
#include "time/time_zone.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bnf::table {
namespace {

struct ColumnFinder {
    const Table& table;
    const Settings& settings;

    std::optional<std::size_t> find(const std::string& name) const {
        return name.empty() ? std::nullopt : find_column(table.header, name, table.source);
    }

    std::string hint(std::string_view key) const {
        if (settings.points) {
            return "; add the column, or name it with --set data." + std::string(key) + "=...";
        }
        if (table.header.size() == 1) {
            return "; if the header was misread, set data.delimiter or data.header_line";
        }
        if (key == "space" && wkt_column(table)) {
            return "; for its points, name two new columns: " +
                   settings.advice("space", "[longitude, latitude]") + ", or [x, y]";
        }
        if (key == "space" && settings.sites.empty()) {
            return "; for coordinates in another file, " + settings.advice("sites", "FILE");
        }
        return key == "target" && table.header.size() > 8
                   ? "; for a column per site, " + settings.advice("layout", "wide")
                   : "";
    }

    [[noreturn]] void refuse(const char* key, const std::string& name) const {
        std::vector<std::string> names;
        for (const std::string& column : table.header) {
            const std::string safe = shown(column);
            names.insert(names.end(), column.empty() ? 0 : 1, safe.substr(1, safe.size() - 2));
        }
        const std::string problem =
            fmt::format("{} has no column '{}' (data.{}); {}{}", table.source, name, key,
                        suggest(name, names), hint(key));
        if (settings.points) {
            throw InputError(problem);
        }
        settings.given[key].refuse(problem);
    }

    std::size_t require(const char* key, const std::string& name) const {
        const auto column = find(name);
        if (!column) {
            refuse(key, name);
        }
        return *column;
    }

    std::vector<std::size_t> require(const char* key, const std::vector<std::string>& names) const {
        std::vector<std::size_t> columns(names.size());
        std::transform(names.begin(), names.end(), columns.begin(),
                       [&](const std::string& name) { return require(key, name); });
        return columns;
    }

    /// Points may give the time in one column, whatever the training file did.
    std::vector<std::size_t> time() const {
        const auto present = [&](const std::string& name) { return find(name).has_value(); };
        const auto is_part = [](const std::string& name) {
            return time_part_named(name) && !names_time(name);
        };
        if (settings.points && !settings.time.empty() &&
            std::ranges::none_of(settings.time, present) &&
            std::ranges::none_of(table.header, is_part)) {
            if (const auto only = only_column(table.header, names_time)) {
                return {*only};
            }
        }
        if (const auto declared = find(table.declared.time); declared && settings.points &&
                                                             settings.time.size() == 1 &&
                                                             !present(settings.time[0])) {
            return {*declared};
        }
        return require("time", settings.time);
    }
};

}  // namespace

Roles::Roles(const Table& table, const Settings& settings) {
    const ColumnFinder finder{table, settings};
    time = finder.time();
    // Points without these are exact readings, at a point and an instant.
    const auto annotation = [&](const char* key, const std::string& name) {
        return settings.points || name.empty() ? finder.find(name) : finder.require(key, name);
    };
    time_end = annotation("time_end", settings.time_end);
    area = annotation("areas", settings.areas.key);
    censored = annotation("censored", settings.censored);
    if (!settings.variable.empty()) {
        variable = finder.require("variable", settings.variable);
    }
    if (!settings.offset.empty()) {
        finder.require("offset", settings.offset);
    }
    target =
        settings.points ? finder.find(settings.target) : finder.require("target", settings.target);
    if (!settings.site.empty()) {
        const bool placed = settings.points && !settings.space.empty();
        site = placed ? finder.find(settings.site) : finder.require("site", settings.site);
    }
    for (std::size_t axis = 0; axis < settings.space.size(); ++axis) {
        const auto column = find_axis(table, settings, axis);
        space.push_back(column ? *column : finder.require("space", settings.space[axis]));
    }
    exogenous = finder.require("exogenous", settings.exogenous);
    if (!settings.exposure.empty()) {
        exposure = finder.require("exposure", settings.exposure);
    }
    for (const auto* inputs : {&time, &space, &exogenous}) {
        if (std::count(inputs->begin(), inputs->end(), target) > 0) {
            settings.given["target"].refuse(
                fmt::format("the column '{}' is both the target and an input", settings.target));
        }
    }
}

void TableProfile::see(const Table& table, const Roles& roles, const Settings& settings) {
    delimiter_ = table.delimiter;
    if (roles.time.size() == 1) {
        time_.see(table, roles.time[0]);
    } else if (!roles.time.empty()) {
        time_.see(join_time_parts(table, roles.time, settings.time), 0);
    }
    if (std::vector<std::uint32_t> rows; roles.time_end) {
        time_.see(stated_ends(table, *roles.time_end, rows), 0);
    }
    const MissingCodes missing(settings);
    columns_.resize(table.columns.size());
    for (std::size_t c = 0; c < columns_.size(); ++c) {
        const bool degrees = settings.geographic() && (c == roles.space[settings.latitude] ||
                                                       c == roles.space[settings.longitude]);
        columns_[c].see(table, c, missing, degrees, c == roles.target);
    }
}

bool TableProfile::is_categorical(const Roles& roles, std::size_t k, const Settings& settings,
                                  bool typed) const {
    const std::string& name = settings.exogenous[k];
    if (name == settings.offset) {
        return false;
    }
    const bool stated = contains(settings.categorical, name);
    if (stated || typed || roles.exogenous[k] == roles.site) {
        return stated || !typed;
    }
    const NumberProfile& column = columns_[roles.exogenous[k]];
    if (column.numbers > 0 && column.texts > column.numbers) {
        log::warn(
            fmt::format("{}: {} is not a number, so the column's numbers are read as categories "
                        "too; to confirm that, {}",
                        column.text.place, shown(column.text.text),
                        settings.advice("categorical", "[" + name + "]")));
    }
    return column.texts > column.numbers;
}

Format TableProfile::settle(const Roles& roles, const Settings& settings, bool typed,
                            bool years) const {
    Format format;
    format.time.numeric = true;
    if (!roles.time.empty()) {
        format.time = time_.settle(settings, years);
    }

    std::vector<std::size_t> numeric = roles.space;
    std::vector<std::size_t> labels;
    for (std::size_t k = 0; k < roles.exogenous.size(); ++k) {
        format.categorical.push_back(is_categorical(roles, k, settings, typed));
        (format.categorical.back() ? labels : numeric).push_back(roles.exogenous[k]);
    }
    if (!roles.time.empty()) {
        (format.time.numeric ? numeric : labels).push_back(roles.time[0]);
    }
    if (roles.time_end) {
        (format.time.numeric ? numeric : labels).push_back(*roles.time_end);
    }
    for (const auto& column : {roles.target, roles.exposure}) {
        numeric.insert(numeric.end(), column ? 1 : 0, column.value_or(0));
    }
    for (const auto& column : {roles.site, roles.area}) {
        labels.insert(labels.end(), column ? 1 : 0, column.value_or(0));
    }

    std::vector<const NumberProfile*> profiles(numeric.size());
    std::transform(numeric.begin(), numeric.end(), profiles.begin(),
                   [&](std::size_t c) { return &columns_[c]; });
    const std::vector<Decimal> decimals = settle_decimals(profiles, delimiter_, settings);
    const bool commas = contains(decimals, Decimal::comma);

    // Columns that are only echoed are rewritten too, so that an output has one decimal mark.
    format.rewrite.resize(columns_.size());
    for (std::size_t c = 0; c < columns_.size(); ++c) {
        const auto& [point, comma] = columns_[c].only;
        if (columns_[c].texts == 0 && !point && (commas || (comma && delimiter_ != ',')) &&
            !contains(labels, c)) {
            format.rewrite[c] = Decimal::comma;
        }
    }
    for (std::size_t k = 0; k < numeric.size(); ++k) {
        const bool needed = decimals[k] == Decimal::comma || profiles[k]->unusual;
        format.rewrite[numeric[k]] = needed ? std::optional(decimals[k]) : std::nullopt;
    }
    return format;
}

}  // namespace bnf::table
