#include "io/parquet.hpp"

#include "io/module.hpp"
#include "io/records.hpp"
#include "table/numbers.hpp"
#include "table/text.hpp"
#include "time/dates.hpp"

#include <cmath>
#include <fstream>

namespace bnf::table {
namespace {

using ColumnType = TypedColumn::Type;

/// A code with leading zeros, or with more digits than a number holds, is text.
std::pair<ColumnType, double> typed(std::string_view cell) {
    const std::string_view digits = cell.substr(cell.starts_with('-') ? 1 : 0);
    if (const auto number = parse_plain_number(cell)) {
        const bool code = (digits.size() > 1 && digits[0] == '0' && is_digit(digits[1])) ||
                          (all_digits(digits) && digits.size() > 15);
        return {code                 ? ColumnType::text
                : all_digits(digits) ? ColumnType::integer
                                     : ColumnType::number,
                *number};
    }
    const auto stamp = parse_stamp(cell);
    const auto seconds = stamp && stamp->days == 1 ? stamp->iso_seconds() : std::nullopt;
    if (!stamp || !seconds) {
        return {ColumnType::text, NAN};
    }
    return {stamp->offset      ? ColumnType::instant
            : stamp->has_clock ? ColumnType::local_time
                               : ColumnType::date,
            *seconds - stamp->offset.value_or(0)};
}

/// The narrowest type that holds both.
ColumnType common_type(ColumnType a, ColumnType b) {
    const auto [low, high] = std::minmax(a, b);
    const bool widens = (low == ColumnType::integer && high == ColumnType::number) ||
                        (low == ColumnType::date && high == ColumnType::local_time);
    return a == b || widens ? high : ColumnType::text;
}

/// The records of a CSV file that bnf wrote.
class OwnRecords {
public:
    explicit OwnRecords(const TemporaryFile& text)
        : file_(text.path(), std::ios::binary),
          reader_([this](std::string& more) { return read_into(more); }, ',', text.name()) {}

    bool next() { return reader_.next(record_); }
    std::size_t size() const { return record_.cells.size(); }

    std::string_view operator[](std::size_t column) const {
        const std::string_view cell = record_.cells.at(column);
        return cell.substr(cell.starts_with('\'') && starts_like_formula(cell) ? 1 : 0);
    }

private:
    bool read_into(std::string& more) {
        std::array<char, 1 << 16> block{};
        more.append(block.data(), file_.read(block.data(), block.size()).gcount());
        return file_.good();
    }

    std::ifstream file_;
    RecordReader reader_;
    Record record_;
};

std::vector<TypedColumn> columns_in(const TemporaryFile& text, std::size_t labels) {
    OwnRecords records(text);
    records.next();
    std::vector<TypedColumn> columns;
    columns.reserve(records.size());
    for (std::size_t c = 0; c < records.size(); ++c) {
        columns.push_back(
            {std::string(records[c]), c < labels ? ColumnType::text : ColumnType::number});
    }
    std::vector<std::string> last(std::min(labels, columns.size()));
    while (records.next()) {
        for (std::size_t c = 0; c < last.size(); ++c) {
            if (records[c] != last[c] && !is_missing_word(records[c])) {
                const ColumnType type = typed(records[c]).first;
                columns[c].type = last[c].empty() ? type : common_type(columns[c].type, type);
                last[c] = records[c];
            }
        }
    }
    return columns;
}

}  // namespace

std::unique_ptr<TableReader> open_parquet(const Input& input, const Settings& settings) {
    return parquet_module(input.name()).read({input.path(), input.name()}, settings.size_limit);
}

ParquetFile::ParquetFile(const std::filesystem::path& file) : file_(file), text_(file.string()) {
    parquet_module(text_.name());
    if (file_.temporary().empty()) {
        throw InputError(text_.name() + " is not a plain file, which Parquet needs");
    }
}

void ParquetFile::commit(std::size_t labels) {
    std::vector<TypedColumn> columns = columns_in(text_, labels);
    OwnRecords records(text_);
    records.next();
    const std::size_t block_rows = (1 << 21) / columns.size() + 1;
    parquet_module(text_.name()).write({file_.temporary(), text_.name()}, columns, [&] {
        for (TypedColumn& column : columns) {
            column.texts.clear();
            column.numbers.clear();
        }
        std::size_t rows = 0;
        for (; rows < block_rows && records.next(); ++rows) {
            for (std::size_t c = 0; c < columns.size(); ++c) {
                if (columns[c].type == ColumnType::text) {
                    columns[c].texts.emplace_back(records[c]);
                } else {
                    columns[c].numbers.push_back(records[c].ends_with("inf")
                                                     ? (records[c][0] == '-' ? -INFINITY : INFINITY)
                                                     : typed(records[c]).second);
                }
            }
        }
        return rows > 0;
    });
    file_.commit();
}

}  // namespace bnf::table
