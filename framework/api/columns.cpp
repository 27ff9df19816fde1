#include <bnf/columns.hpp>

#include "api/support.hpp"
#include "io/memory.hpp"
#include "table/numbers.hpp"
#include "table/text.hpp"
#include "time/dates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bnf::api {
namespace {

using EntryType = table::TypedEntries::Type;

/// A whole number may be a site's code, so it keeps all its digits.
std::string spell_number(double value) {
    const bool whole = value == std::floor(value) && std::abs(value) < 1e16;
    return whole ? fmt::format("{:.0f}", value) : fmt::format("{}", value);
}

std::string spell_date(double seconds) {
    return table::format_iso(seconds, false);
}

std::string spell_local_time(double seconds) {
    return table::format_iso(seconds, true);
}

std::string spell_instant(double seconds) {
    return table::format_iso(seconds, true) + "Z";
}

}  // namespace

struct Columns::State {
    std::shared_ptr<table::Table> cells = std::make_shared<table::Table>();
    table::MemoryTable name{cells};

    void add(const std::string& column, table::Column values) const {
        require(!table::contains(cells->header, column),
                fmt::format("{} already has a column '{}'", cells->source, column));
        require(values.size() == cells->size(),
                fmt::format("the column '{}' has {} values, but {} has {} rows", column,
                            values.size(), cells->source, cells->size()));
        cells->add_column(column, std::move(values));
    }
};

Columns::Columns(const std::string& name, std::size_t rows) : state_(std::make_shared<State>()) {
    require(rows < UINT32_MAX, fmt::format("{} has more rows than bnf can take", name));
    table::Table& cells = *state_->cells;
    cells.source = name;
    cells.line_word = "row";
    cells.lines.resize(rows);
    std::iota(cells.lines.begin(), cells.lines.end(), 0);
}

Columns& Columns::add_numbers(const std::string& name, std::span<const double> values) {
    state_->add(name, {values, EntryType::number, spell_number});
    return *this;
}

Columns& Columns::add_times(const std::string& name, std::span<const double> seconds, Clock clock) {
    const double first = table::seconds_of({1, 1, 1});
    const double last = table::seconds_of({9999, 12, 31});
    const auto stray =
        std::ranges::find_if(seconds, [&](double x) { return x < first || x > last; });
    if (stray != seconds.end()) {
        throw InputError(fmt::format(
            "{}, row {}, column {}: the time lies outside the years 1 to 9999; correct it",
            state_->cells->source, stray - seconds.begin(), table::shown(name)));
    }
    if (clock != Clock::local) {
        const EntryType type = clock == Clock::utc ? EntryType::utc_time : EntryType::zoned_time;
        state_->add(name, {seconds, type, spell_instant});
        return *this;
    }
    const bool has_clock = std::ranges::any_of(seconds, [](double x) {
        return x > table::seconds_per_day * std::floor(x / table::seconds_per_day);
    });
    state_->add(name, {seconds, EntryType::local_time, has_clock ? spell_local_time : spell_date});
    return *this;
}

Columns& Columns::add_labels(const std::string& name, std::span<const std::int32_t> codes,
                             const std::vector<std::string>& levels) {
    // A level that no row has must not become an entry.
    constexpr std::uint32_t unseen = UINT32_MAX;
    std::vector<std::uint32_t> entries(levels.size() + 1, unseen);
    table::Column column;
    for (const std::int32_t code : codes) {
        if (code >= std::ssize(levels)) {
            throw InputError(fmt::format("the column '{}' has the code {}, but only {} levels",
                                         name, code, levels.size()));
        }
        std::uint32_t& entry = entries[code < 0 ? levels.size() : std::size_t(code)];
        if (entry == unseen) {
            entry = column.intern(code < 0 ? "" : table::trimmed(levels[code]));
        }
        column.push_entry(entry);
    }
    state_->add(name, std::move(column));
    return *this;
}

std::size_t Columns::rows() const {
    return state_->cells->size();
}

const std::string& Columns::path() const {
    return state_->name.path();
}

}  // namespace bnf::api
