// Cells as text, by column. Sites, dates and coordinates repeat, so a column keeps each text once,
// as an entry, and a row is the entry's number. Each entry is then parsed only once.
#pragma once

#include "table/typed_entries.hpp"

#include <bnf/function_ref.hpp>

#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace bnf::table {

class Column {
public:
    Column() = default;
    /// Of numbers or times that were never text. It becomes text if it is changed.
    Column(std::span<const double> values, TypedEntries::Type type, TypedEntries::Spell spell);

    void push(std::string_view text) { codes_.push_back(intern(text)); }

    /// The entry for a text. A column of very many values stops looking for repeats, so equal texts
    /// may have different entries.
    std::uint32_t intern(std::string_view text);
    void push_entry(std::uint32_t code) { codes_.push_back(code); }

    std::size_t entries() const { return typed_ ? typed_->values().size() : ends_.size() - 1; }
    std::string_view entry(std::size_t code) const {
        return typed_ ? typed_->text(code)
                      : std::string_view(text_.data() + ends_[code], ends_[code + 1] - ends_[code]);
    }

    /// Null for a column of text.
    const TypedEntries* typed() const { return typed_.get(); }
    bool holds_numbers() const { return typed_ && typed_->type() == TypedEntries::Type::number; }
    bool holds_times() const { return typed_ && !holds_numbers(); }
    /// An entry that came as a finite number, and so need not be parsed.
    std::optional<double> number(std::size_t code) const {
        const double value = holds_numbers() ? typed_->values()[code] : NAN;
        return std::isfinite(value) ? std::optional(value) : std::nullopt;
    }

    std::size_t size() const { return codes_.size(); }
    std::uint32_t code(std::size_t row) const { return codes_[row]; }
    std::string_view operator[](std::size_t row) const { return entry(codes_[row]); }

    /// The entries that some rows have, each once.
    std::vector<std::uint32_t> entries_in(std::span<const std::uint32_t> rows) const;

    Column select(std::span<const std::uint32_t> rows) const;

    /// For messages: it searches.
    std::size_t first_row(std::size_t code) const;

    /// Replaces the text of every entry.
    void rewrite(FunctionRef<std::string(std::string_view)> change);

    /// Its numbers were written by bnf, with decimal points, whatever the other columns use.
    bool plain = false;
    /// Its dates stand for midnights in UTC, which matters once they meet other times of day.
    bool utc_midnights = false;

private:
    std::size_t slot_of(std::string_view text) const;

    std::shared_ptr<const TypedEntries> typed_;
    std::string text_;
    std::vector<std::size_t> ends_{0};
    std::vector<std::uint32_t> codes_;
    std::vector<std::uint32_t> slots_;  ///< open addressing: an entry's number plus one
};

/// The columns whose meaning a file states, as NetCDF does. Any may be empty.
struct Declared {
    std::string time, latitude, longitude, site;
    /// Axes about a rotated pole, which may be named like latitude and longitude.
    std::vector<std::string> rotated;
};

struct Table {
    std::size_t size() const { return lines.size(); }

    void add_column(std::string name, Column column);

    /// "wind.csv, line 12"
    std::string place(std::size_t row) const;
    /// "wind.csv, line 12, column 'speed'"
    std::string place(std::size_t row, std::size_t column) const;

    /// The same for an entry's first row, with its text: "wind.csv, line 12, column 'speed': 'x'"
    std::string about(std::size_t column, std::size_t code) const;

    /// Starts a row that comes from the same line as one of `from`, whose sources are this table's.
    void add_row_like(const Table& from, std::size_t row);

    /// Adds the rows of a further file. Columns are matched by name; one that it lacks stays empty.
    void append(const Table& other);

    /// A table from the same source, with no columns and no rows.
    Table blank() const;
    Table select(std::span<const std::uint32_t> rows) const;
    Table slice(std::size_t first, std::size_t count) const;

    std::string source;
    std::vector<std::string> header;
    std::vector<Column> columns;
    std::vector<std::uint32_t> lines;
    char delimiter = ',';
    /// What `lines` count.
    std::string line_word = "line";
    /// For a table from several files: the names of those after `source`, and by row the number of
    /// its file, where 0 is `source`.
    std::vector<std::string> later_sources;
    std::vector<std::uint32_t> source_of_row;
    /// Rows from here on came from a split's file of test rows.
    std::size_t second_from = SIZE_MAX;
    /// For a table made from a wide one, the column of its columns' names, and that of their cells.
    std::optional<std::size_t> melted_name, melted_value;
    /// If it had a column for each site: that header, and each column's site or else nothing.
    std::vector<std::string> wide_header, wide_sites;
    Declared declared;
};

/// The first cell that showed something about its column, kept for a message.
struct Example {
    std::string text;
    std::string place;

    /// Does nothing if there is one already.
    void keep(const Table& table, std::size_t column, std::size_t code);
    explicit operator bool() const { return !text.empty(); }
};

/// The column with this name: exactly, or else apart from case and spacing. Refuses a name that two
/// columns share.
std::optional<std::size_t> find_column(const std::vector<std::string>& header,
                                       std::string_view name, const std::string& source);

/// The first entry of a column that is no missing value; empty if there is none.
std::string_view first_value(const Column& column);

/// The one column whose name passes a test, if there is just one.
std::optional<std::size_t> only_column(const std::vector<std::string>& header,
                                       bool (*passes)(std::string_view));

/// A file's rows, block by block.
class TableReader {
public:
    virtual ~TableReader() = default;

    /// Up to `rows` more; at the end, a table with a header alone.
    virtual Table next(std::size_t rows) = 0;
};

/// A table in memory, handed out in blocks.
class SlicedTable final : public TableReader {
public:
    explicit SlicedTable(Table table) : table_(std::make_shared<Table>(std::move(table))) {}
    explicit SlicedTable(std::shared_ptr<const Table> table) : table_(std::move(table)) {}

    Table next(std::size_t rows) override;

private:
    std::shared_ptr<const Table> table_;
    std::size_t first_ = 0;
};

}  // namespace bnf::table
