// What the guesses of `bnf init` share: the table, the keys so far, and the columns that are left.
#pragma once

#include "dataset/guess.hpp"
#include "table/numbers.hpp"
#include "time/time_parts.hpp"

namespace bnf::table {

using Indices = std::vector<std::size_t>;

/// What kinds of cell a column has, in counts of rows: a few remarks do not outweigh its numbers.
struct CellKinds {
    CellKinds(const Column& column, const MissingCodes& missing);

    bool numeric() const { return numbers > 0 && numbers >= dates + texts; }
    bool dated() const { return dates > numbers + texts; }

    std::size_t numbers = 0, dates = 0, texts = 0;
    bool has_clock = false;
};

bool names_site(std::string_view name);

/// The keys are decided one at a time, and each takes its columns out of those that are left.
class Guessing {
protected:
    /// Reads the table. `given` has the keys that the user has settled.
    Guessing(Settings settings, const Value& given);

    bool known(std::string_view key) const;
    std::vector<std::string> names_of(const Indices& columns) const;
    /// The table's columns that a key names.
    Indices columns_of(std::string_view key) const;
    /// Those of `space`, or the column of points that they will be made from.
    Indices position_columns() const;
    Indices left_where(FunctionRef<bool(std::size_t)> holds) const;
    /// Those that pass a test, unless none does.
    static Indices preferring(const Indices& columns, FunctionRef<bool(std::size_t)> holds);
    /// The columns that the file itself gives these roles, if it has them all.
    Indices declared(std::initializer_list<std::string> names) const;
    /// Rows have the same entry if they agree in these columns.
    Column groups_of(const Indices& columns) const;
    /// Whether rows that agree in the columns `given` always agree in `column`.
    bool follows_from(std::size_t column, const Indices& given) const;
    void choose(const std::string& key, Value value, std::string reason);
    void choose_columns(const std::string& key, const Indices& columns, std::string reason);
    [[noreturn]] void ask(std::string_view what, std::string_view flag, const Indices& candidates,
                          std::string_view more = "") const;

    void guess_time();

    Settings settings_;
    Table table_;
    DataGuess guess_;
    std::vector<CellKinds> kinds_;
    Indices left_;

private:
    bool is_row_number(std::size_t c) const;
    std::vector<std::string> time_by_columns() const;
    void melt_times();
    Indices first_complete(std::initializer_list<std::vector<TimePart>> lists) const;
    Indices with_clock_parts(Indices columns) const;
    bool is_purely_spatial() const;
};

}  // namespace bnf::table
