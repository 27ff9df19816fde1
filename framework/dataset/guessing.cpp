#include "dataset/guessing.hpp"

#include "dataset/reshape.hpp"
#include "io/formats.hpp"
#include "support/suggest.hpp"
#include "table/text.hpp"
#include "time/dates.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bnf::table {

CellKinds::CellKinds(const Column& column, const MissingCodes& missing) {
    std::vector<std::size_t> rows(column.entries());
    for (std::size_t row = 0; row < column.size(); ++row) {
        ++rows[column.code(row)];
    }
    for (std::size_t code = 0; code < column.entries(); ++code) {
        if (column.number(code)) {
            numbers += rows[code];
            continue;
        }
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

bool names_site(std::string_view name) {
    return has_word(name, {"site", "station", "location", "id", "code", "name", "county", "region",
                           "city", "country", "state", "sensor", "place", "plot", "well", "stn",
                           "siteid", "stationid"});
}

Guessing::Guessing(Settings settings, const Value& given)
    : settings_(std::move(settings)), guess_{given, {}, {}, {}} {
    // Three files stand for all: if each is one site, they show how sites differ.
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

bool Guessing::is_row_number(std::size_t c) const {
    const std::string key = name_key(table_.header[c]);
    return is_one_of(key, {"", "unnamed:0"}) ||
           (is_one_of(key, {"index", "row", "id", "no", "#"}) &&
            table_.columns[c].entries() == table_.size() && kinds_[c].numeric());
}

bool Guessing::known(std::string_view key) const {
    return guess_.data.find(key) != nullptr;
}

std::vector<std::string> Guessing::names_of(const Indices& columns) const {
    std::vector<std::string> names(columns.size());
    std::transform(columns.begin(), columns.end(), names.begin(),
                   [&](std::size_t c) { return table_.header[c]; });
    return names;
}

Indices Guessing::columns_of(std::string_view key) const {
    Indices columns;
    if (const Value* value = guess_.data.find(key); value != nullptr && !value->is_null()) {
        for (const Value& name : value->is_list() ? value->items() : std::vector{*value}) {
            const auto column = find_column(table_.header, name.text(), table_.source);
            columns.insert(columns.end(), column ? 1 : 0, column.value_or(0));
        }
    }
    return columns;
}

Indices Guessing::position_columns() const {
    const auto points = wkt_column(table_);
    return points && known("space") && columns_of("space").empty() ? Indices{*points}
                                                                   : columns_of("space");
}

Indices Guessing::left_where(FunctionRef<bool(std::size_t)> holds) const {
    Indices columns;
    std::copy_if(left_.begin(), left_.end(), std::back_inserter(columns), holds);
    return columns;
}

Indices Guessing::preferring(const Indices& columns, FunctionRef<bool(std::size_t)> holds) {
    Indices kept;
    std::copy_if(columns.begin(), columns.end(), std::back_inserter(kept), holds);
    return kept.empty() ? columns : kept;
}

Indices Guessing::declared(std::initializer_list<std::string> names) const {
    Indices columns;
    for (const std::string& name : names) {
        const Indices same = left_where([&](std::size_t c) { return table_.header[c] == name; });
        columns.insert(columns.end(), same.begin(), same.end());
    }
    return columns.size() == names.size() ? columns : Indices();
}

Column Guessing::groups_of(const Indices& columns) const {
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

bool Guessing::follows_from(std::size_t column, const Indices& given) const {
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

void Guessing::choose(const std::string& key, Value value, std::string reason) {
    guess_.data.set(key, std::move(value));
    guess_.reasons[key] = std::move(reason);
}

void Guessing::choose_columns(const std::string& key, const Indices& columns, std::string reason) {
    const std::vector<std::string> names = names_of(columns);
    choose(key, names.size() == 1 ? Value(names[0]) : Value::list({names.begin(), names.end()}),
           std::move(reason));
    left_ = left_where([&](std::size_t c) { return !contains(columns, c); });
}

void Guessing::ask(std::string_view what, std::string_view flag, const Indices& candidates,
                   std::string_view more) const {
    std::vector<std::string> names = candidates.empty() ? table_.header : names_of(candidates);
    std::transform(names.begin(), names.end(), names.begin(), shown);
    throw InputError(fmt::format("{}: cannot tell {}; add {}, from: {}{}", table_.source, what,
                                 flag, listed(names), more));
}

}  // namespace bnf::table
