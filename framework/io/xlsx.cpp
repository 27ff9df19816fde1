// The cells of an .xlsx workbook (ECMA-376, SpreadsheetML). libzip and Expat do the parsing;
// Debian's FreeXL reads only .xls, and GDAL's reader gives no merged cells.
#include "io/sheet.hpp"
#include "io/workbook.hpp"
#include "io/xml.hpp"
#include "support/log.hpp"
#include "table/limits.hpp"
#include "table/numbers.hpp"
#include "table/text.hpp"
#include "time/dates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

namespace bnf::table {
namespace {

/// SIZE_MAX for anything but digits.
std::size_t index_in(std::string_view text) {
    std::size_t index = SIZE_MAX;
    std::from_chars(text.data(), text.data() + text.size(), index);
    return index;
}

/// The row and column of a reference such as B12, from 0.
std::pair<std::size_t, std::size_t> position_in(std::string_view reference) {
    Cursor cursor{reference};
    std::size_t column = 0;
    for (const char letter : cursor.take_while(is_letter).substr(0, 4)) {
        column = 26 * column + (letter & 0x1F);
    }
    return {index_in(cursor.rest) - 1, column - 1};
}

/// How a number is shown, which is all that tells a date from a number.
struct NumberFormat {
    bool date = false;
    bool clock = false;
    std::size_t digits = 0;  ///< the format 000 shows 7 as 007

    static NumberFormat built_in(std::size_t id) {
        const bool clock_alone =
            (id >= 18 && id <= 21) || id == 32 || id == 33 || id == 45 || id == 47;
        const bool dated =
            (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58);
        return {dated && !clock_alone, clock_alone || id == 22};
    }

    static NumberFormat of(std::string_view code) {
        std::string letters;
        for (std::size_t at = 0; at < code.size() && code[at] != ';'; ++at) {
            if (code[at] == '"' || code[at] == '[') {
                at = std::min(code.find(code[at] == '"' ? '"' : ']', at + 1), code.size());
            } else if (code[at] == '\\' || code[at] == '_' || code[at] == '*') {
                ++at;
            } else {
                letters += code[at];
            }
        }
        letters = lowered(letters);
        const auto has = [&](const char* any) {
            return letters.find_first_of(any) != std::string::npos &&
                   letters.find_first_of("#?") == std::string::npos;
        };
        const bool elapsed = lowered(code).find("[h") != std::string::npos;
        const bool zeros =
            letters.size() <= 20 && letters.find_first_not_of('0') == std::string::npos;
        return {has("yd") || (has("m") && !has("hs") && !elapsed), has("hs") || elapsed,
                zeros ? letters.size() : 0};
    }
};

/// Gathers the runs of a string, without the phonetic reading that Japanese text may have.
struct TextRuns {
    std::string text;
    bool phonetic = false;

    void start(std::string_view name) { phonetic = phonetic || name == "rPh"; }

    void end(std::string_view name, const std::string& run) {
        phonetic = phonetic && name != "rPh";
        for (Cursor cursor{run}; name == "t" && !phonetic && !cursor.rest.empty();) {
            const bool blank =
                cursor.take("_x000D_") || cursor.take("_x000A_") || cursor.take("_x0009_");
            text += blank ? ' ' : cursor.rest[0];
            cursor.rest.remove_prefix(blank ? 0 : 1);
        }
    }
};

class Workbook {
public:
    struct Part {
        std::string name, member;
        bool hidden;
    };

    explicit Workbook(std::shared_ptr<const ZipArchive> archive) : archive_(std::move(archive)) {
        const auto ignore = [](std::string_view, const std::string&) {};
        std::map<std::string, std::string, std::less<>> worksheets;
        std::string strings, styles;
        parse_xml(
            *archive_, "xl/_rels/workbook.xml.rels",
            [&](const XmlElement& link) {
                const std::string target(link["Target"]);
                const std::string member =
                    target.starts_with('/') ? target.substr(1) : "xl/" + target;
                strings = link["Type"].ends_with("/sharedStrings") ? member : strings;
                styles = link["Type"].ends_with("/styles") ? member : styles;
                if (link["Type"].ends_with("/worksheet")) {
                    worksheets.emplace(link["Id"], member);
                }
            },
            ignore);
        parse_xml(
            *archive_, "xl/workbook.xml",
            [&](const XmlElement& element) {
                from_1904_ = from_1904_ || (element.name == "workbookPr" &&
                                            is_one_of(element["date1904"], {"1", "true"}));
                if (const auto found = worksheets.find(element["id"]);
                    element.name == "sheet" && found != worksheets.end()) {
                    sheets.push_back({std::string(element["name"]), found->second,
                                      !is_one_of(element["state"], {"", "visible"})});
                    worksheets.erase(found);
                }
            },
            ignore);
        if (archive_->has(strings)) {
            read_strings(strings);
        }
        if (archive_->has(styles)) {
            read_styles(styles);
        }
    }

    /// Merged ranges are listed after the cells, so the sheet is read twice.
    std::unique_ptr<TableReader> open(const Part& part, const Settings& settings,
                                      bool report) const {
        std::vector<CellRange> merged;
        std::size_t left = SIZE_MAX, width = 0, rows = 0, last = SIZE_MAX;
        read_cells(part, merged, [&](std::size_t row, std::size_t column, const StoredCell&) {
            left = std::min(left, column);
            width = std::max(width, column + 1);
            rows += std::exchange(last, row) == row ? 0 : 1;
        });
        Sheet sheet(archive_->name(), part.name, left, width, std::exchange(merged, {}), settings);
        if (rows * width > cell_limit / 5) {
            throw InputError(
                fmt::format("{} spans more than the limit of {}; remove any stray cell far to the "
                            "right, or save it as CSV",
                            sheet.name(), counted(cell_limit / 5, "cell")));
        }
        std::vector<SheetCell> cells;
        std::size_t held = 0;
        read_cells(
            part, merged, [&](std::size_t row, std::size_t column, const StoredCell& stored) {
                if (row != last && !cells.empty()) {
                    sheet.add(last, std::exchange(cells, {}));
                    held = 0;
                }
                last = row;
                cells.resize(width);
                cells[column] = shown_as(stored);
                held += cells[column].text.size();
                if (held > line_limit) {
                    throw InputError(fmt::format("{}, row {}: longer than the limit of {} MiB",
                                                 sheet.name(), row + 1, line_limit >> 20));
                }
                if (stored.value.empty() && report) {
                    log::warn(
                        fmt::format("{}: some formulas have no stored value; open the workbook in "
                                    "a spreadsheet and save it",
                                    sheet.name()));
                }
            });
        if (!cells.empty()) {
            sheet.add(last, std::move(cells));
        }
        return sheet.open(report);
    }

    std::vector<Part> sheets;

private:
    struct StoredCell {
        std::string type, value;
        std::size_t style = 0;
        bool formula = false;
    };

    void read_strings(const std::string& member) {
        TextRuns runs;
        parse_xml(
            *archive_, member, [&](const XmlElement& element) { runs.start(element.name); },
            [&](std::string_view name, const std::string& text) {
                runs.end(name, text);
                if (name == "si") {
                    string_ends_.push_back(runs.text.size());
                }
            });
        strings_ = std::move(runs.text);
    }

    void read_styles(const std::string& member) {
        std::map<std::size_t, NumberFormat> custom;
        bool of_cells = false;
        parse_xml(
            *archive_, member,
            [&](const XmlElement& element) {
                const std::size_t id = index_in(element["numFmtId"]);
                of_cells = of_cells || element.name == "cellXfs";
                if (element.name == "numFmt") {
                    custom.emplace(id, NumberFormat::of(element["formatCode"]));
                } else if (element.name == "xf" && of_cells) {
                    formats_.push_back(custom.contains(id) ? custom.at(id)
                                                           : NumberFormat::built_in(id));
                }
            },
            [&](std::string_view name, const std::string&) {
                of_cells = of_cells && name != "cellXfs";
            });
    }

    /// Hands over each cell that has a value, or a formula that lacks one.
    void read_cells(const Part& part, std::vector<CellRange>& merged,
                    FunctionRef<void(std::size_t, std::size_t, const StoredCell&)> take) const {
        std::size_t row = SIZE_MAX, column = SIZE_MAX;
        StoredCell cell;
        TextRuns runs;
        const auto start = [&](const XmlElement& element) {
            runs.start(element.name);
            if (element.name == "row") {
                row = element["r"].empty() ? row + 1 : index_in(element["r"]) - 1;
                column = SIZE_MAX;
            } else if (element.name == "c") {
                column = element["r"].empty() ? column + 1 : position_in(element["r"]).second;
                cell = {std::string(element["t"]), "",
                        element["s"].empty() ? 0 : index_in(element["s"])};
            } else if (const std::string_view range = element["ref"]; element.name == "mergeCell") {
                const auto [top, left] = position_in(range);
                const auto [bottom, right] = position_in(range.substr(range.find(':') + 1));
                merged.push_back({top, left, bottom, right});
            }
        };
        parse_xml(
            *archive_, part.member, start, [&](std::string_view name, const std::string& text) {
                runs.end(name, text);
                cell.formula = cell.formula || name == "f";
                if (name == "v" || name == "is") {
                    cell.value = name == "v" ? text : std::exchange(runs.text, {});
                }
                const bool filled =
                    name == "c" && (!cell.value.empty() || (cell.formula && cell.type != "str"));
                if (merged.size() > merged_range_limit ||
                    (filled && (row >= sheet_row_limit || column >= sheet_column_limit))) {
                    throw InputError(fmt::format("{}, sheet {} is past the limit of {}, {} or {}",
                                                 archive_->name(), shown(part.name),
                                                 counted(sheet_row_limit, "row"),
                                                 counted(sheet_column_limit, "column"),
                                                 counted(merged_range_limit, "merged range")));
                }
                if (filled) {
                    take(row, column, cell);
                }
            });
    }

    SheetCell shown_as(const StoredCell& cell) const {
        if (cell.value.empty()) {
            return {"(a formula with no stored value)"};
        }
        if (cell.type == "s") {
            const std::size_t index = index_in(cell.value);
            if (index >= string_ends_.size() - 1) {
                throw InputError(archive_->name() +
                                 " is damaged: a cell's text is not in it; save it again");
            }
            return {strings_.substr(string_ends_[index],
                                    string_ends_[index + 1] - string_ends_[index])};
        }
        if (cell.type == "b") {
            return {cell.value == "0" ? "FALSE" : "TRUE", true};
        }
        const auto number =
            is_one_of(cell.type, {"", "n"}) ? parse_plain_number(cell.value) : std::nullopt;
        if (!number) {
            return {cell.value, cell.type == "d"};
        }
        const NumberFormat format =
            cell.style < formats_.size() ? formats_[cell.style] : NumberFormat();
        if ((format.date || format.clock) && std::abs(*number) < 3e6) {
            return {date_of(*number, format), true};
        }
        const bool code = format.digits > 1 && all_digits(cell.value);
        return {
            code ? fmt::format("{:0>{}}", cell.value, format.digits) : fmt::format("{}", *number),
            true};
    }

    std::string date_of(double days, const NumberFormat& format) const {
        // Filling a column down by adding an hour drifts by milliseconds.
        double seconds = days * seconds_per_day;
        seconds = std::abs(seconds - std::round(seconds)) < 0.05 ? std::round(seconds) : seconds;
        if (!format.date && days >= 0 && days <= 1) {
            return seconds == seconds_per_day ? "24:00:00" : format_iso(seconds, true).substr(11);
        }
        // Excel counts a 29 February 1900, which never was.
        const CivilTime zero = from_1904_ ? CivilTime{1904, 1, 1}
                                          : CivilTime{1899, 12, days >= 1 && days < 60 ? 31 : 30};
        return format_iso(seconds_of(zero) + seconds,
                          format.clock || std::fmod(seconds, seconds_per_day) != 0);
    }

    std::shared_ptr<const ZipArchive> archive_;
    bool from_1904_ = false;
    std::string strings_;
    std::vector<std::size_t> string_ends_{0};
    std::vector<NumberFormat> formats_;  ///< by style
};

}  // namespace

std::vector<Member> sheets_of(const std::shared_ptr<const ZipArchive>& archive) {
    const auto book = std::make_shared<const Workbook>(archive);
    std::vector<Member> members;
    members.reserve(book->sheets.size());
    for (const Workbook::Part& part : book->sheets) {
        members.push_back({part.name,
                           [book, part](const Settings& settings, bool report) {
                               return book->open(part, settings, report);
                           },
                           part.hidden});
    }
    return members;
}

}  // namespace bnf::table
