// Several targets. Whatever the file's layout, the table has a row for each value, and a column
// that names its variable.
#pragma once

#include "dataset/dataset.hpp"
#include "table/settings.hpp"
#include "table/table.hpp"

namespace bnf {

/// The rows of one variable, among some rows.
struct VariableRows {
    /// Empty if there is only one target.
    std::string name;
    std::vector<std::uint32_t> rows{};
    /// Where each of them was among the rows given.
    std::vector<std::uint32_t> places{};
};

/// The items at some places.
template <class Items>
auto picked(const Items& items, std::span<const std::uint32_t> places) {
    std::vector<typename Items::value_type> chosen;
    chosen.reserve(places.size());
    for (const std::uint32_t place : places) {
        chosen.push_back(items[place]);
    }
    return chosen;
}

/// Those that have a row, in the order of `data.target`, or else by name.
std::vector<VariableRows> by_variable(const Dataset& dataset, std::span<const std::uint32_t> rows);

/// The rows of the variable with this name; all of them for an empty name.
std::vector<std::uint32_t> rows_of_variable(const Dataset& dataset,
                                            std::span<const std::uint32_t> rows,
                                            const std::string& name);

namespace table {

/// Gives each row of a table with a column for each target a row for each instead. Points that do
/// not name their variable get a row for each of `settings.variables`.
Table with_variables_as_rows(Table table, Settings& settings);

}  // namespace table
}  // namespace bnf
