#include "io/csv_reader.hpp"

#include "io/dialect.hpp"
#include "io/records.hpp"
#include "support/log.hpp"
#include "table/limits.hpp"
#include "table/numbers.hpp"
#include "table/text.hpp"
#include "time/dates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <utility>

namespace bnf::table {
namespace {

class CsvReader final : public TableReader {
public:
    CsvReader(const Input& input, const Settings& settings, bool report)
        : name_(input.name()),
          settings_(settings),
          report_(report),
          dialect_(detect_dialect(input, settings)),
          stream_(input, settings),
          records_([this](std::string& text) { return stream_.append_to(text); },
                   dialect_.delimiter, name_) {
        read_header();
    }

    Table next(std::size_t rows) override {
        Table table;
        table.source = name_;
        table.delimiter = dialect_.delimiter;
        table.header = header_;
        table.columns.resize(header_.size());
        while (table.size() < rows && next_row()) {
            if (table.size() * header_.size() >= cell_limit) {
                refuse(record_.line,
                       fmt::format("more than the limit of {}; leave out columns or rows",
                                   counted(cell_limit, "cell")));
            }
            table.lines.push_back(static_cast<std::uint32_t>(record_.line));
            for (std::size_t c = 0; c < header_.size(); ++c) {
                table.columns[c].push(record_.cells[c]);
            }
        }
        return table;
    }

private:
    [[noreturn]] void refuse(std::size_t line, const std::string& problem) const {
        throw InputError(fmt::format("{}, line {}: {}", name_, line, problem));
    }

    void tell(void (*say)(std::string_view), std::size_t line, std::string_view what) const {
        if (report_) {
            say(fmt::format("{}, line {}: {}", name_, line, what));
        }
    }

    std::string decoded(std::string_view cell) {
        const std::string& stated = settings_.fallback.encoding;
        if (stated.empty() || lowered(stated).starts_with("utf")) {
            if (!std::exchange(told_code_page_, true)) {
                tell(log::warn, record_.line,
                     fmt::format("not UTF-8, so read as Windows-1252: {}; if that looks wrong, {} "
                                 "or the like",
                                 shown(from_windows_1252(cell)),
                                 settings_.advice("encoding", "windows-1250")));
            }
            return from_windows_1252(cell);
        }
        std::string text;
        Transcoder(stated, name_).append(cell, text);
        return text;
    }

    bool next_record() {
        if (!records_.next(record_)) {
            return false;
        }
        if (!changed_.empty()) {
            changed_.clear();
        }
        for (std::string_view& cell : record_.cells) {
            if (!record_.ascii && !is_utf8(cell)) {
                cell = trimmed(changed_.emplace_back(decoded(cell)));
            }
            if (cell.starts_with('\'') && starts_like_formula(cell)) {
                cell.remove_prefix(1);  // as append_csv_cell() put it there
            }
        }
        return true;
    }

    void read_header() {
        while (next_record() && record_.line < dialect_.header_line) {
        }
        std::vector<std::string_view>& cells = record_.cells;
        if (record_.hashed && dialect_.delimiter == ' ' && without_hash(cells[0]).empty()) {
            cells.erase(cells.begin());
        } else if (record_.hashed && !without_hash(cells[0]).empty()) {
            cells[0] = without_hash(cells[0]);
        }
        header_width_ = cells.size() + (dialect_.row_names ? 1 : 0);
        header_.assign(dialect_.row_names ? 1 : 0, "");
        header_.insert(header_.end(), cells.begin(),
                       cells.begin() + std::ptrdiff_t(record_.extent()));
        if (header_.empty()) {
            refuse(record_.line,
                   "the header has no names; " + settings_.advice("header_line", "N"));
        }
        time_column_ = find_column(header_, settings_.time[0], name_);
        if (dialect_.header_line > 1) {
            tell(log::note, dialect_.header_line,
                 "taken as the header; the lines above are left out");
        }
    }

    bool is_comment() const {
        const std::string_view first = record_.cells[0];
        return record_.hashed && !is_missing_word(first) &&
               (first == "#" || first.starts_with("# ") || first.starts_with("##") ||
                record_.cells.size() < header_.size());
    }

    /// Files that were joined end to end repeat their header.
    bool repeats_header() const {
        return record_.extent() == header_.size() &&
               std::equal(header_.begin(), header_.end(), record_.cells.begin());
    }

    /// Every real row has a time, so one of its cells starts with a digit or ends with a year.
    bool has_no_value() const {
        return std::ranges::none_of(record_.cells, [](std::string_view cell) {
            return std::ranges::count_if(cell, is_digit) > 1 || parse_plain_number(cell);
        });
    }

    /// Text alone on its line, such as "Source: ...". It may only follow the last row.
    bool is_footnote() const {
        const std::string_view first = record_.cells[0];
        const bool alone = header_.size() > 1 && record_.extent() == 1;
        const bool prose = record_.cells.size() != header_.size() && has_no_value();
        return (alone || prose) && !first.empty() && !is_digit(first[0]) && !is_number(first) &&
               !parse_stamp(first);
    }

    /// A spreadsheet's last row, which has sums and no time.
    bool is_total() const {
        if (!time_column_ || *time_column_ >= record_.cells.size()) {
            return false;
        }
        const std::string_view time = record_.cells[*time_column_];
        return std::ranges::none_of(time, is_digit) &&
               std::ranges::any_of(record_.cells, [](std::string_view cell) {
                   return is_one_of(name_key(cell),
                                    {"total", "totals", "total:", "grandtotal", "sum"});
               });
    }

    /// Between runs of spaces, "2020-01-31 12:00" comes apart.
    void rejoin_clock() {
        std::vector<std::string_view>& cells = record_.cells;
        for (std::size_t c = 1; c < cells.size() && cells.size() > header_.size(); ++c) {
            if (cells[c].find(':') <= 2 && is_digit(cells[c][0]) && cells[c - 1].size() >= 6) {
                cells[c - 1] = changed_.emplace_back(fmt::format("{} {}", cells[c - 1], cells[c]));
                cells.erase(cells.begin() + std::ptrdiff_t(c));
            }
        }
    }

    void check_shape() const {
        const std::size_t width = record_.cells.size();
        const bool padded = record_.extent() <= header_.size() &&
                            (width == header_width_ || width == dialect_.usual_width);
        if (width < header_.size() || (width > header_.size() && !padded)) {
            const char* remedy = width < header_.size()
                                     ? "give every column a cell, with NA where there is no value"
                                     : "name every column, and put quotes around a cell that holds "
                                       "the delimiter, as a decimal comma may";
            refuse(record_.line,
                   fmt::format("{}, but the header on line {} has {}; {}", counted(width, "cell"),
                               dialect_.header_line, header_.size(), remedy));
        }
        if (record_.last_line > record_.line && dialect_.delimiter != ' ') {
            for (const std::string_view cell : record_.cells) {
                const auto marks =
                    std::size_t(std::count(cell.begin(), cell.end(), dialect_.delimiter));
                const auto ends = std::size_t(std::count(cell.begin(), cell.end(), '\n'));
                if (ends > 0 && header_.size() > 2 && marks >= ends * (header_.size() - 1)) {
                    refuse(
                        record_.line,
                        fmt::format(
                            "a quote opens here and takes in the rows down to line {}; remove it",
                            record_.last_line));
                }
            }
        }
    }

    bool next_row() {
        std::size_t footnote = 0;
        while (next_record()) {
            if (record_.extent() == 0 || is_comment() || repeats_header()) {
                continue;
            }
            if (rows_ == 0 && record_.filled() > 1 && record_.line <= dialect_.header_line + 2 &&
                has_no_value()) {
                tell(log::note, record_.line, "left out as a row of units");
                continue;
            }
            if (is_footnote() || is_total()) {
                footnote = footnote == 0 ? record_.line : footnote;
                continue;
            }
            if (footnote != 0) {
                refuse(
                    footnote,
                    "text among the rows, or a subtotal; remove the line, or start it with '# '");
            }
            if (dialect_.delimiter == ' ') {
                rejoin_clock();
            }
            check_shape();
            if (record_.hashed && !is_missing_word(record_.cells[0]) &&
                !std::exchange(told_hash_, true)) {
                tell(log::warn, record_.line,
                     "read as a row although it starts with #; a comment starts with '# '");
            }
            ++rows_;
            return true;
        }
        if (footnote != 0) {
            tell(log::warn, footnote, "left out as a note or a total below the table");
        }
        return false;
    }

    std::string name_;
    const Settings& settings_;
    bool report_;
    Dialect dialect_;
    TextStream stream_;
    RecordReader records_;
    Record record_;
    std::deque<std::string> changed_;  ///< owns the cells of `record_` that differ from the file's
    std::vector<std::string> header_;
    std::size_t header_width_ = 0;  ///< with any empty cells at its end
    std::optional<std::size_t> time_column_;
    std::size_t rows_ = 0;
    bool told_code_page_ = false;
    bool told_hash_ = false;
};

}  // namespace

std::unique_ptr<TableReader> open_csv(const Input& input, const Settings& settings, bool report) {
    return std::make_unique<CsvReader>(input, settings, report);
}

}  // namespace bnf::table
