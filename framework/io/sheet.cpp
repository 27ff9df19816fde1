#include "io/sheet.hpp"

#include "io/csv_reader.hpp"
#include "table/csv_writer.hpp"
#include "table/numbers.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bnf::table {
namespace {

class SheetReader final : public TableReader {
public:
    SheetReader(const TemporaryFile& text, Settings settings, std::vector<bool> typed, bool report)
        : settings_(std::move(settings)),
          typed_(std::move(typed)),
          reader_(open_csv(Input(text), settings_, report)) {}

    Table next(std::size_t rows) override {
        Table table = reader_->next(rows);
        table.line_word = "row";
        for (std::size_t c = 0; c < std::min(table.columns.size(), typed_.size()); ++c) {
            table.columns[c].plain = !typed_[c];
        }
        return table;
    }

private:
    Settings settings_;
    std::vector<bool> typed_;
    std::unique_ptr<TableReader> reader_;
};

}  // namespace

Sheet::Sheet(const std::string& workbook, const std::string& name, std::size_t left,
             std::size_t width, std::vector<CellRange> merged, const Settings& settings)
    : settings_(settings),
      text_(fmt::format("{}, sheet {}", workbook, shown(name))),
      left_(std::min(left, width)),
      merged_(std::move(merged)),
      carried_(width),
      typed_(width - left_) {
    std::sort(merged_.begin(), merged_.end());
    settings_.form.delimiter = ',';
    settings_.form.encoding = "";
}

void Sheet::add(std::size_t row, std::vector<SheetCell> cells) {
    std::vector<CellRange> across;
    for (; next_merged_ < merged_.size() && merged_[next_merged_].top <= row; ++next_merged_) {
        const CellRange& range = merged_[next_merged_];
        if (range.top == row && range.left < cells.size()) {
            carried_[range.left] = {cells[range.left], range.bottom + 1};
            if (range.right > range.left && range.bottom == row) {
                across.push_back(range);
            }
        }
    }
    std::size_t filled = 0;
    std::size_t numbers = 0;
    for (std::size_t c = 0; c < cells.size(); ++c) {
        cells[c] = row < carried_[c].second ? carried_[c].first : std::move(cells[c]);
        filled += cells[c].text.empty() ? 0 : 1;
        numbers += cells[c].number ? 1 : 0;
    }
    if (!groups_.empty() && groups_[0].top + 1 == row && numbers == 0 && filled > 1) {
        join_header(cells);
    } else if (!groups_.empty()) {
        write(groups_[0].top, upper_);
    }
    in_body_ = in_body_ || (numbers > 0 && filled > 2 && across.empty());
    groups_ = in_body_ ? std::vector<CellRange>() : across;
    if (groups_.empty()) {
        write(row, cells);
    } else {
        upper_ = std::move(cells);
    }
}

/// Under a group's name a column keeps its own, unless that is not unique: `PM10 mean`, `NO2 mean`.
void Sheet::join_header(std::vector<SheetCell>& lower) const {
    std::map<std::string, std::size_t> uses;
    for (const SheetCell& cell : lower) {
        ++uses[cell.text];
    }
    const std::vector<std::string> columns = settings_.columns();
    const auto wanted = [&](const std::string& name) {
        return std::ranges::any_of(
            columns, [&](const std::string& column) { return name_key(column) == name_key(name); });
    };
    std::vector<const CellRange*> group_of(lower.size());
    for (const CellRange& group : groups_) {
        for (std::size_t c = group.left;
             c <= group.right && c < lower.size() && group_of[c] == nullptr; ++c) {
            group_of[c] = &group;
        }
    }
    for (std::size_t c = 0; c < lower.size(); ++c) {
        const std::string& above = upper_[group_of[c] != nullptr ? group_of[c]->left : c].text;
        std::string& name = lower[c].text;
        const std::string both(trimmed(fmt::format("{} {}", above, name)));
        if (group_of[c] != nullptr) {
            name = !name.empty() && (uses[name] > 1 || wanted(both)) ? both : name;
        } else if (!above.empty() && above != name && (name.empty() || !wanted(name))) {
            name = wanted(above) ? above : both;
        }
    }
}

void Sheet::write(std::size_t row, const std::vector<SheetCell>& cells) {
    std::string line(row - std::min(lines_, row), '\n');
    for (std::size_t c = left_; c < cells.size(); ++c) {
        std::string text = cells[c].text;
        std::ranges::replace_if(
            text, [](char letter) { return letter == '\n' || letter == '\r'; }, ' ');
        if (!cells[c].number && !all_digits(text) && is_number(trimmed(text))) {
            typed_[c - left_] = true;
        }
        append_csv_cell(line, text);
        line += c + 1 < cells.size() ? "," : "";
        check_unpacked_size(bytes_ + line.size(), SIZE_MAX, name(), settings_);
    }
    text_.write(line += '\n');
    bytes_ += line.size();
    lines_ = row + 1;
}

std::unique_ptr<TableReader> Sheet::open(bool report) {
    if (!groups_.empty()) {
        write(groups_[0].top, upper_);
    }
    return std::make_unique<SheetReader>(text_, settings_, typed_, report);
}

}  // namespace bnf::table
