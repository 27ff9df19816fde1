#include "table/table.hpp"

#include "table/text.hpp"

#include <bnf/errors.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <numeric>

namespace bnf::table {

Column::Column(std::span<const double> values, TypedEntries::Type type, TypedEntries::Spell spell)
    : plain(type == TypedEntries::Type::number) {
    typed_ = std::make_shared<TypedEntries>(values, type, spell, codes_);
}

std::size_t Column::slot_of(std::string_view text) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t slot = std::hash<std::string_view>()(text) & mask;
    while (slots_[slot] != 0 && entry(slots_[slot] - 1) != text) {
        slot = (slot + 1) & mask;
    }
    return slot;
}

std::uint32_t Column::intern(std::string_view text) {
    if (typed_) {
        rewrite([](std::string_view same) { return std::string(same); });
    }
    if (!codes_.empty() && entry(codes_.back()) == text) {
        return codes_.back();
    }
    // Beyond this, the search misses the cache and seldom finds anything.
    constexpr std::size_t most_indexed = 1 << 18;
    const auto code = static_cast<std::uint32_t>(entries());
    if (code < most_indexed) {
        if (2 * entries() >= slots_.size()) {
            slots_.assign(std::bit_ceil(4 * entries() + 4), 0);
            for (std::uint32_t old = 0; old < code; ++old) {
                slots_[slot_of(entry(old))] = old + 1;
            }
        }
        std::uint32_t& slot = slots_[slot_of(text)];
        if (slot != 0) {
            return slot - 1;
        }
        slot = code + 1;
    }
    text_ += text;
    ends_.push_back(text_.size());
    return code;
}

std::vector<std::uint32_t> Column::entries_in(std::span<const std::uint32_t> rows) const {
    std::vector<bool> seen(entries());
    std::vector<std::uint32_t> codes;
    for (const std::uint32_t row : rows) {
        if (!seen[code(row)]) {
            seen[code(row)] = true;
            codes.push_back(code(row));
        }
    }
    return codes;
}

Column Column::select(std::span<const std::uint32_t> rows) const {
    Column part;
    if (typed_) {
        std::vector<double> values(rows.size());
        std::ranges::transform(rows, values.begin(),
                               [&](std::uint32_t row) { return typed_->values()[code(row)]; });
        part = Column(values, typed_->type(), typed_->speller());
    } else {
        for (const std::uint32_t row : rows) {
            part.push((*this)[row]);
        }
    }
    part.plain = plain;
    part.utc_midnights = utc_midnights;
    return part;
}

std::size_t Column::first_row(std::size_t code) const {
    const auto found = std::find(codes_.begin(), codes_.end(), code);
    return found == codes_.end() ? 0 : static_cast<std::size_t>(found - codes_.begin());
}

void Column::rewrite(FunctionRef<std::string(std::string_view)> change) {
    std::string text;
    std::vector<std::size_t> ends(entries() + 1, 0);
    for (std::size_t code = 0; code < entries(); ++code) {
        text += change(entry(code));
        ends[code + 1] = text.size();
    }
    text_ = std::move(text);
    ends_ = std::move(ends);
    slots_.clear();
    typed_.reset();
}

void Table::add_column(std::string name, Column column) {
    header.push_back(std::move(name));
    columns.push_back(std::move(column));
}

std::string Table::place(std::size_t row) const {
    const std::size_t file = source_of_row.empty() ? 0 : source_of_row[row];
    return fmt::format("{}, {} {}", file == 0 ? source : later_sources[file - 1], line_word,
                       lines[row]);
}

std::string Table::place(std::size_t row, std::size_t column) const {
    const bool melted = melted_name && melted_value == column;
    return place(row) + ", column " + shown(melted ? columns[*melted_name][row] : header[column]);
}

std::string Table::about(std::size_t column, std::size_t code) const {
    const std::string_view cell = columns[column].entry(code);
    return place(columns[column].first_row(code), column) + ": " +
           (cell.empty() ? "an empty cell" : shown(cell));
}

void Example::keep(const Table& table, std::size_t column, std::size_t code) {
    if (const Column& cells = table.columns[column]; text.empty()) {
        *this = {std::string(cells.entry(code)), table.place(cells.first_row(code), column)};
    }
}

void Table::add_row_like(const Table& from, std::size_t row) {
    lines.push_back(from.lines[row]);
    if (!from.source_of_row.empty()) {
        source_of_row.push_back(from.source_of_row[row]);
    }
}

void Table::append(const Table& other) {
    const auto first = static_cast<std::uint32_t>(later_sources.size() + 1);
    later_sources.push_back(other.source);
    later_sources.insert(later_sources.end(), other.later_sources.begin(),
                         other.later_sources.end());
    source_of_row.resize(size());
    for (std::size_t row = 0; row < other.size(); ++row) {
        lines.push_back(other.lines[row]);
        source_of_row.push_back(first +
                                (other.source_of_row.empty() ? 0 : other.source_of_row[row]));
    }
    const auto as_instant = [](std::string_view date) {
        return std::string(date).append(date.empty() ? "" : "T00:00:00Z");
    };
    for (std::size_t c = 0; c < columns.size(); ++c) {
        const bool same_place = c < other.header.size() && other.header[c] == header[c];
        const auto from = same_place ? c : find_column(other.header, header[c], other.source);
        Column& column = columns[c];
        Column more = from ? other.columns[*from] : Column();
        if (Column& dates = column.utc_midnights ? column : more;
            column.utc_midnights != more.utc_midnights &&
            first_value(column.utc_midnights ? more : column).ends_with('Z')) {
            dates.rewrite(as_instant);
            dates.utc_midnights = false;
        }
        column.plain = column.plain && (more.plain || !from);
        for (std::size_t row = 0; row < other.size(); ++row) {
            column.push(from ? more[row] : "");
        }
    }
}

Table Table::blank() const {
    Table other;
    other.source = source;
    other.later_sources = later_sources;
    other.delimiter = delimiter;
    other.line_word = line_word;
    other.wide_header = wide_header;
    other.wide_sites = wide_sites;
    other.declared = declared;
    return other;
}

Table Table::select(std::span<const std::uint32_t> rows) const {
    Table part = blank();
    part.melted_name = melted_name;
    part.melted_value = melted_value;
    for (const std::uint32_t row : rows) {
        part.add_row_like(*this, row);
    }
    for (std::size_t c = 0; c < columns.size(); ++c) {
        part.add_column(header[c], columns[c].select(rows));
    }
    return part;
}

Table Table::slice(std::size_t first, std::size_t count) const {
    std::vector<std::uint32_t> rows(std::min(count, size() - first));
    std::iota(rows.begin(), rows.end(), first);
    return select(rows);
}

Table SlicedTable::next(std::size_t rows) {
    Table part = first_ == 0 && rows >= table_->size() ? *table_ : table_->slice(first_, rows);
    first_ += part.size();
    return part;
}

std::string_view first_value(const Column& column) {
    for (std::size_t code = 0; code < column.entries(); ++code) {
        if (!is_missing_word(column.entry(code))) {
            return column.entry(code);
        }
    }
    return {};
}

std::optional<std::size_t> find_column(const std::vector<std::string>& header,
                                       std::string_view name, const std::string& source) {
    const std::string key = name_key(name);
    for (const bool exactly : {true, false}) {
        std::optional<std::size_t> found;
        for (std::size_t c = 0; c < header.size(); ++c) {
            if (exactly ? header[c] != name : name_key(header[c]) != key) {
                continue;
            }
            if (found) {
                throw InputError(fmt::format("{}: columns {} and {} are both named {}; rename one",
                                             source, *found + 1, c + 1, shown(name)));
            }
            found = c;
        }
        if (found) {
            return found;
        }
    }
    return std::nullopt;
}

std::optional<std::size_t> only_column(const std::vector<std::string>& header,
                                       bool (*passes)(std::string_view)) {
    if (std::ranges::count_if(header, passes) != 1) {
        return std::nullopt;
    }
    return std::ranges::find_if(header, passes) - header.begin();
}

}  // namespace bnf::table
