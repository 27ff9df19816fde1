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
#include <numeric>
#include <utility>

namespace bnf::table {
namespace {

bool is_value(std::string_view cell) {
    return is_number(cell) || parse_stamp(cell);
}

/// RDB's width and type of a column: 15s, 20d, 14n.
bool is_column_format(std::string_view cell) {
    return !cell.empty() && contains(std::string_view("sndmSNDM"), cell.back()) &&
           (cell.size() == 1 || all_digits(cell.substr(0, cell.size() - 1)));
}

/// The USGS starts a column's name with the number of the site's own series: 69928_00060_00003.
std::string_view without_series(std::string_view name) {
    const std::size_t end = name.find('_');
    return end != std::string_view::npos && all_digits(name.substr(0, end)) &&
                   is_digit(name[std::min(end + 1, name.size() - 1)])
               ? name.substr(end)
               : name;
}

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
        if (!settings_.time.empty()) {
            time_column_ = find_column(header_, settings_.time[0], name_);
        }
        if (!settings_.target.empty()) {
            target_column_ = find_column(header_, settings_.target, name_);
        }
        if (dialect_.header_line > 1) {
            tell(log::note, dialect_.header_line,
                 "taken as the header; the lines above are left out");
        }
    }

    /// A site may be called "# 1", but a row that was commented out names a site, a time or a
    /// position that other rows have too.
    bool is_whole_row() const {
        const std::vector<std::string_view>& cells = record_.cells;
        const std::string_view first = without_hash(cells[0]);
        const auto has_value = [&](std::optional<std::size_t> c) {
            return !c || is_value(cells[*c]) || (c == target_column_ && is_missing_word(cells[*c]));
        };
        const bool label =
            !first.empty() && !dialect_.first_cells.contains(first) &&
            (all_digits(first) ? first.size() < 4 || time_column_ : !is_value(first)) &&
            !find_column(settings_.space, header_[0], name_);
        return cells.size() == header_.size() && label && has_value(time_column_) &&
               has_value(target_column_) && std::ranges::any_of(cells, is_value);
    }

    bool is_comment() const {
        const std::string_view first = record_.cells[0];
        return record_.hashed && !is_missing_word(first) &&
               (first == "#" || first.starts_with("# ") || first.starts_with("##") ||
                record_.cells.size() < header_.size()) &&
               !is_whole_row();
    }

    /// Below the header, units have no time. RDB repeats its formats for each site.
    bool is_units() const {
        const std::vector<std::string_view>& cells = record_.cells;
        const bool timeless = time_column_ && *time_column_ < cells.size() &&
                              settings_.time.size() == 1 &&
                              !is_missing_word(cells[*time_column_]) &&
                              std::ranges::none_of(cells[*time_column_], is_digit) &&
                              !(target_column_ && *target_column_ < cells.size() &&
                                is_number(cells[*target_column_]) && cells[*target_column_] != "1");
        return record_.filled() > 1 && ((rows_ == 0 && record_.line <= dialect_.header_line + 2 &&
                                         (has_no_value() || timeless)) ||
                                        std::ranges::all_of(cells, is_column_format));
    }

    /// Files that were joined end to end repeat their header.
    bool repeats_header() const {
        return record_.extent() == header_.size() &&
               std::equal(header_.begin(), header_.end(), record_.cells.begin(),
                          [](std::string_view a, std::string_view b) {
                              return without_series(a) == without_series(b);
                          });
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
        for (std::size_t c = 0; c < width && record_.last_line > record_.line; ++c) {
            if (takes_in_rows(c)) {
                refuse(record_.line,
                       fmt::format(
                           "a quote opens here and takes in the rows down to line {}; remove it",
                           record_.last_line));
            }
        }
    }

    /// Two stray quotes in one column, such as ditto marks, make one cell of the rows between them.
    /// Its lines then have just the delimiters that those rows had, and values between them.
    bool takes_in_rows(std::size_t column) const {
        const std::string_view cell = record_.cells[column];
        std::vector<std::size_t> marks{0};
        bool has_value = false;
        for (std::size_t start = 0, at = 0; at <= cell.size(); ++at) {
            if (at == cell.size() || cell[at] == dialect_.delimiter || cell[at] == '\n') {
                has_value = has_value || is_value(trimmed(cell.substr(start, at - start)));
                start = at + 1;
                marks.back() += at < cell.size() && cell[at] != '\n' ? 1 : 0;
                marks.resize(marks.size() + (at < cell.size() && cell[at] == '\n' ? 1 : 0));
            }
        }
        // Trimming may have taken a line end, or tabs, from either end of the cell.
        const std::size_t all = std::accumulate(marks.begin(), marks.end(), std::size_t{0});
        const std::size_t row_marks = header_.size() - 1;
        return dialect_.delimiter != ' ' && header_.size() > 2 && has_value &&
               all + (dialect_.delimiter == '\t' ? 2 : 0) >=
                   (record_.last_line - record_.line) * row_marks &&
               (marks.back() == column || (column == 0 && marks.back() == row_marks) ||
                dialect_.delimiter == '\t');
    }

    bool next_row() {
        std::size_t footnote = 0;
        while (next_record()) {
            if (record_.extent() == 0 || repeats_header()) {
                continue;
            }
            if (is_comment()) {
                first_comment_ = comments_++ == 0 ? record_.line : first_comment_;
                continue;
            }
            if (is_units()) {
                if (rows_ == 0) {
                    tell(log::note, record_.line, "left out as a row of units or formats");
                }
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
                     "read as a row although it starts with #; to leave it out, remove it");
            }
            ++rows_;
            return true;
        }
        if (comments_ > 0) {
            tell(log::note, first_comment_,
                 fmt::format("left out as a comment; {} in all",
                             counted(std::exchange(comments_, 0), "such line")));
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
    std::optional<std::size_t> time_column_, target_column_;
    std::size_t rows_ = 0;
    std::size_t comments_ = 0, first_comment_ = 0;
    bool told_code_page_ = false;
    bool told_hash_ = false;
};

}  // namespace

std::unique_ptr<TableReader> open_csv(const Input& input, const Settings& settings, bool report) {
    return std::make_unique<CsvReader>(input, settings, report);
}

}  // namespace bnf::table
