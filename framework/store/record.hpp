// The observations that a model has been given, kept in its file apart from its parameters.
#pragma once

#include "dataset/dataset.hpp"
#include "table/annotations.hpp"
#include "table/table.hpp"

namespace bnf {

/// Rows in one standard form, whatever the files that they came from: only the model's columns,
/// under the model's names, with times as instants and numbers as programs write them.
class RecordTable {
public:
    /// Empty. `data` is the model's resolved `data:`.
    RecordTable(const Value& data, const Encoding& encoding);

    /// `sites`, if not empty, has the code to store for each of the rows.
    void add(const Dataset& dataset, std::span<const std::uint32_t> rows,
             std::span<const std::string> sites = {});

    /// For messages about rows that all come from one file.
    void name_source(const table::Table& file) {
        cells_.source = file.source;
        cells_.line_word = file.line_word;
    }

    /// Adds what pack() wrote. Throws an InputError if it is damaged.
    void unpack(std::string_view bytes);
    std::string pack() const;

    std::size_t size() const { return cells_.size(); }

    /// There must be a row.
    Dataset dataset() const;

private:
    Value data_;
    Schema schema_;
    AreaList areas_;
    table::Table cells_;
    /// For each column after the time, its place among site, space, inputs, exposure, target, area
    /// and end.
    std::vector<std::size_t> roles_;
};

/// 0, 1 and so on, for each row.
std::vector<std::uint32_t> every_row(const Dataset& dataset);

}  // namespace bnf
