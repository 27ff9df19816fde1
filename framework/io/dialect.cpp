#include "io/dialect.hpp"

#include "io/records.hpp"
#include "table/limits.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>
#include <tuple>
#include <utility>

namespace bnf::table {
namespace {

/// What is kept of a line of the sample, split at one delimiter.
struct LineShape {
    std::size_t line, width, extent, filled;
    std::size_t matches;  ///< with the names of the wanted columns
    std::size_t usual;    ///< names of times and places, which count when guessing
    bool hashed, quoted, has_number;
    std::string first;
};

std::string sample_of(const Input& input, const Settings& settings) {
    TextStream stream(input, settings);
    std::string text;
    std::size_t lines = 0;
    for (std::size_t seen = 0; stream.append_to(text); seen = text.size()) {
        for (std::size_t at = seen; (at = text.find('\n', at)) != std::string::npos; ++at) {
            lines += text[at + 1] == '#' ? 0 : 1;
        }
        if (lines > 2 * header_line_limit || text.size() > line_limit) {
            const std::size_t last_end = text.find_last_of("\r\n");
            return text.substr(0, last_end);
        }
    }
    return text;
}

LineShape shape_of(Record& record, char delimiter, const std::set<std::string>& wanted) {
    if (record.hashed) {
        record.cells[0] = without_hash(record.cells[0]);
        if (delimiter == ' ' && record.cells[0].empty() && record.cells.size() > 1) {
            record.cells.erase(record.cells.begin());
        }
    }
    std::set<std::string> found;
    std::size_t usual = 0;
    bool has_number = false;
    for (const std::string_view cell : record.cells) {
        if (!cell.empty() && is_digit(cell.front())) {
            has_number = true;
        }
        std::string key =
            record.ascii || is_utf8(cell) ? name_key(cell) : name_key(from_windows_1252(cell));
        usual += is_one_of(key, {"date", "time", "datetime", "timestamp", "year", "lat", "latitude",
                                 "lon", "longitude"})
                     ? 1
                     : 0;
        if (wanted.contains(key)) {
            found.insert(std::move(key));
        }
    }
    return {record.line,     record.cells.size(),
            record.extent(), record.filled(),
            found.size(),    usual,
            record.hashed,   record.quoted,
            has_number,      std::string(record.cells[0])};
}

/// Stops at the first fault, and keeps its message: the wrong delimiter can make faults of its own.
std::vector<LineShape> shapes_of(const std::string& sample, char delimiter, const Input& input,
                                 const std::set<std::string>& wanted, std::string& fault) {
    const auto whole = [&](std::string& text) {
        text = sample;
        return false;
    };
    RecordReader reader(whole, delimiter, input.name());
    std::vector<LineShape> lines;
    try {
        std::size_t uncommented = 0;
        for (Record record; uncommented < 2 * header_line_limit &&
                            lines.size() < 100 * header_line_limit && reader.next(record);) {
            uncommented += record.hashed || record.filled() == 0 ? 0 : 1;
            if (record.filled() > 0) {
                lines.push_back(shape_of(record, delimiter, wanted));
            }
        }
    } catch (const InputError& error) {
        fault = lines.empty() && fault.empty() ? error.what() : fault;
    }
    return lines;
}

/// The shape of the rows, judged from the sample's end, where no title is.
struct Body {
    explicit Body(const std::vector<LineShape>& lines) {
        std::map<std::size_t, std::size_t> widths;
        std::size_t rows = 0;
        for (auto row = lines.rbegin(); row != lines.rend() && rows < 200; ++row) {
            if (!row->hashed && row->has_number) {
                ++widths[row->width];
                ++rows;
            }
        }
        std::size_t most = 0;
        for (const auto& [cells, count] : widths) {
            width = count >= most ? cells : width;
            most = std::max(most, count);
        }
        for (const LineShape& row : lines) {
            extent = row.has_number && row.width == width ? std::max(extent, row.extent) : extent;
        }
        steady = 5 * most >= 4 * rows;
    }

    /// Whether a line has a name for nearly every column.
    bool fits(const LineShape& header) const {
        return header.extent + 1 >= extent && header.extent <= width &&
               3 * header.filled + 1 >= 2 * header.extent &&
               (header.matches > 0 || header.width > 1) && (header.filled > 1 || header.width <= 2);
    }

    std::size_t width = 0;
    std::size_t extent = 0;
    bool steady = false;
};

/// Whether rows start below a comment, perhaps after a second one with their units.
bool rows_follow(const std::vector<LineShape>& lines, std::size_t comment) {
    std::size_t next = comment + 1;
    next += next < lines.size() && lines[next].hashed && lines[next].width == lines[comment].width
                ? 1
                : 0;
    return next < lines.size() && lines[next].has_number && !lines[next].hashed;
}

/// An unquoted decimal comma also makes rows a cell too long, so the signs must all be there.
bool has_row_names(const std::vector<LineShape>& lines, std::size_t header, const Body& body,
                   char delimiter) {
    const LineShape& names = lines[header];
    if (body.extent != names.width + 1 || (delimiter == ',' && !names.quoted)) {
        return false;
    }
    std::set<std::string_view> seen;
    return std::all_of(lines.begin() + std::ptrdiff_t(header) + 1, lines.end(),
                       [&](const LineShape& row) {
                           return all_digits(row.first) && seen.insert(row.first).second;
                       });
}

}  // namespace

std::string_view without_hash(std::string_view cell) {
    return trimmed(cell.substr(std::min(cell.find_first_not_of('#'), cell.size())));
}

Dialect detect_dialect(const Input& input, const Settings& settings) {
    const std::string sample = sample_of(input, settings);
    std::set<std::string> wanted;
    for (const std::string& name : settings.columns()) {
        wanted.insert(name_key(name));
    }
    const Form& form = settings.form;
    const std::string delimiters = form.delimiter != 0 ? std::string{form.delimiter} : "\t;|, ";

    Dialect best;
    std::tuple<int, bool, bool> best_score{-1, false, false};
    std::string fault;
    for (const char delimiter : delimiters) {
        const std::vector<LineShape> lines = shapes_of(sample, delimiter, input, wanted, fault);
        const Body body(lines);
        std::size_t uncommented = 0;
        for (std::size_t i = 0; i < lines.size() && uncommented < header_line_limit; ++i) {
            const LineShape& line = lines[i];
            uncommented += line.hashed ? 0 : 1;
            if (form.header_line != 0 ? line.line != form.header_line
                                      : line.hashed && !rows_follow(lines, i)) {
                continue;
            }
            // A word such as "time" may also stand in a title, or in a remark beside numbers.
            const bool like_header = settings.guessing && body.fits(line) && line.width > 1 &&
                                     (!line.has_number || line.usual > 1);
            const std::size_t matches = line.matches + (like_header ? line.usual : 0);
            // A wanted name counts for two, and the right shape for a little more than one name.
            const int shape = !body.fits(line) ? 0 : matches > 0 ? 3 : 1;
            const std::tuple score{
                2 * int(matches) + shape, shape > 0 && body.steady,
                line.width > 1 ? delimiter != ' ' : delimiter == ',' && line.matches > 0};
            if (score > best_score) {
                best_score = score;
                best = {delimiter, line.line, body.width, has_row_names(lines, i, body, delimiter)};
            }
        }
        for (const LineShape& line : lines) {
            if (best.delimiter == delimiter && !line.hashed) {
                best.first_cells.insert(line.first);
            }
        }
    }
    if (!fault.empty() && std::get<0>(best_score) < 2) {
        throw InputError(fault);
    }
    if (std::get<0>(best_score) < 0) {
        throw InputError(
            form.header_line != 0
                ? fmt::format("{}: line {} is empty or absent; correct data.header_line",
                              input.name(), form.header_line)
                : fmt::format("{} is empty; a table needs a header and rows", input.name()));
    }
    return best;
}

}  // namespace bnf::table
