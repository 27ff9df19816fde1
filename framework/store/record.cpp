#include "store/record.hpp"

#include "dataset/learned.hpp"
#include "dataset/loading.hpp"
#include "table/text.hpp"

#include <cstring>
#include <numeric>

namespace bnf {
namespace {

constexpr const char* record_time = "(instant)";
constexpr const char* record_end = "(end)";

/// Appends the cells of some rows, and spells each distinct one only once.
void copy_cells(table::Column& to, const table::Column& from, std::span<const std::uint32_t> rows,
                FunctionRef<std::string(std::size_t)> text_of_entry) {
    std::vector<std::uint32_t> entries(from.entries());
    for (const std::uint32_t code : from.entries_in(rows)) {
        entries[code] = to.intern(text_of_entry(code));
    }
    for (const std::uint32_t row : rows) {
        to.push_entry(entries[from.code(row)]);
    }
}

/// The bytes that it takes to store the number of an entry.
std::size_t code_width(std::size_t entries) {
    return entries <= 1U << 8 ? 1 : entries <= 1U << 16 ? 2 : 4;
}

}  // namespace

RecordTable::RecordTable(const Value& data, const Encoding& encoding)
    : data_(data), schema_(encoding.schema()), areas_(encoding.learned().areas) {
    const table::Learned& learned = encoding.learned();
    const Schema& schema = learned.schema;
    std::vector<std::string> names{learned.site_column};
    names.insert(names.end(), schema.space.begin(), schema.space.end());
    Value categorical = Value::list();
    for (const Exogenous& input : learned.inputs()) {
        names.push_back(input.name);
        if (!input.levels.empty()) {
            categorical.items().emplace_back(input.name);
        }
    }
    names.push_back(data["exposure"].is_null() ? "" : data["exposure"].text());
    names.push_back(schema.target);
    names.push_back(areas_ ? data["areas"]["key"].text() : "");
    names.emplace_back(Annotations(schema).duration ? record_end : "");

    cells_.source = "the model's record";
    cells_.add_column(record_time, {});
    for (std::size_t role = 0; role < names.size(); ++role) {
        if (!names[role].empty() && !table::contains(cells_.header, names[role])) {
            cells_.add_column(names[role], {});
            roles_.push_back(role);
        }
    }
    for (const char* key :
         {"path", "sites", "where", "missing", "rasters", "replace", "sheet", "censored"}) {
        data_.erase(key);
    }
    data_.set("time", record_time).set("time_format", learned.timeline.dated() ? "unix" : "number");
    data_.set("time_end", Annotations(schema).duration ? Value(record_end) : Value());
    data_.set("space", Value::list({schema.space.begin(), schema.space.end()}));
    data_.set("categorical", categorical).set("decimal", "point").set("layout", "long");
    data_.set("site", learned.site_column.empty() ? Value() : Value(learned.site_column));
}

void RecordTable::add(const Dataset& dataset, std::span<const std::uint32_t> rows,
                      std::span<const std::string> sites) {
    const table::Content& content = dataset.content();
    const table::Roles& roles = content.roles;
    std::vector<std::optional<std::size_t>> columns{roles.site};
    columns.insert(columns.end(), roles.space.begin(), roles.space.end());
    columns.insert(columns.end(), roles.exogenous.begin(), roles.exogenous.end());
    columns.insert(columns.end(), {roles.exposure, roles.target, roles.area, roles.time_end});

    copy_cells(cells_.columns[0], *content.instant.column, rows,
               [&](std::size_t code) { return table::number_text(content.instant.values[code]); });
    for (std::size_t k = 0; k < roles_.size(); ++k) {
        table::Column& to = cells_.columns[k + 1];
        if (roles_[k] == 0 && !sites.empty()) {
            for (const std::string& code : sites) {
                to.push(code);
            }
        } else if (roles_[k] == columns.size() - 1) {
            for (const std::uint32_t row : rows) {
                to.push(table::number_text(content.end(row)));
            }
        } else if (!columns.at(roles_[k]) && roles_[k] == columns.size() - 2) {
            for (std::size_t r = 0; r < rows.size(); ++r) {
                to.push("");  // these rows are all points
            }
        } else if (columns[roles_[k]] == roles.target && !content.censored.empty()) {
            for (const std::uint32_t row : rows) {
                const Censoring side = content.censoring(row);
                to.push((side == Censoring::none    ? ""
                         : side == Censoring::below ? "<="
                                                    : ">=") +
                        table::number_text(content.target[row]));
            }
        } else {
            const table::Column& from = content.table.columns[columns[roles_[k]].value()];
            copy_cells(to, from, rows, [&](std::size_t code) {
                // A target may have been written as a word, such as true.
                return &from == content.target.column
                           ? table::number_text(content.target.values[code])
                           : std::string(from.entry(code));
            });
        }
    }
    for (const std::uint32_t row : rows) {
        cells_.lines.push_back(content.table.lines[row]);
    }
}

std::string RecordTable::pack() const {
    Writer out;
    out.put(cells_.size());
    for (const table::Column& column : cells_.columns) {
        std::string text;
        std::vector<std::uint32_t> lengths;
        for (std::size_t code = 0; code < column.entries(); ++code) {
            text += column.entry(code);
            lengths.push_back(static_cast<std::uint32_t>(column.entry(code).size()));
        }
        const std::size_t width = code_width(column.entries());
        std::string codes(width * column.size(), '\0');
        for (std::size_t row = 0; row < column.size(); ++row) {
            const std::uint32_t code = column.code(row);
            std::memcpy(&codes[row * width], &code, width);
        }
        out.put(text, lengths, codes);
    }
    return out.take();
}

void RecordTable::unpack(std::string_view bytes) {
    if (bytes.empty()) {
        return;
    }
    Reader in(bytes);
    std::size_t rows = 0;
    in.get(rows);
    for (table::Column& column : cells_.columns) {
        std::string text;
        std::vector<std::uint32_t> lengths;
        std::string codes;
        in.get(text, lengths, codes);
        const std::size_t width = code_width(lengths.size());
        Reader::require(rows <= codes.size() && codes.size() == rows * width);
        std::vector<std::uint32_t> entries;
        std::string_view rest = text;
        for (const std::uint32_t length : lengths) {
            Reader::require(length <= rest.size());
            entries.push_back(column.intern(rest.substr(0, length)));
            rest.remove_prefix(length);
        }
        for (std::size_t row = 0; row < rows; ++row) {
            std::uint32_t code = 0;
            std::memcpy(&code, &codes[row * width], width);
            Reader::require(code < entries.size());
            column.push_entry(entries[code]);
        }
    }
    Reader::require(in.remaining() == 0);
    for (std::size_t row = 0; row < rows; ++row) {
        cells_.lines.push_back(static_cast<std::uint32_t>(cells_.size() + 1));
    }
}

Dataset RecordTable::dataset() const {
    table::Settings settings = table::model_settings(data_, schema_);
    settings.polygons = areas_;
    return table::dataset_of(cells_, std::move(settings), {});
}

std::vector<std::uint32_t> every_row(const Dataset& dataset) {
    std::vector<std::uint32_t> rows(dataset.size());
    std::iota(rows.begin(), rows.end(), 0);
    return rows;
}

}  // namespace bnf
