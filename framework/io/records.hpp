// Splits text into records and cells: RFC 4180, with any line end and any delimiter.
#pragma once

#include <array>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace bnf::table {

struct Record {
    /// Unquoted and trimmed. Valid until the next record is read.
    std::vector<std::string_view> cells;
    std::size_t line = 0;
    std::size_t last_line = 0;  ///< later than `line` if a quoted cell holds a line end
    bool hashed = false;        ///< starts with a # outside quotes
    bool quoted = false;        ///< its first cell is in quotes
    bool ascii = true;

    /// The number of cells up to the last one that is not empty.
    std::size_t extent() const;
    std::size_t filled() const;
};

class RecordReader {
public:
    /// `more` appends text, and returns false at the end. A space as the delimiter stands for runs
    /// of spaces and tabs.
    RecordReader(std::function<bool(std::string&)> more, char delimiter, std::string name);

    /// Skips nothing: an empty line is a record of one empty cell.
    bool next(Record& record);

private:
    void fill();
    void skip_blanks();
    std::string_view plain_cell(Record& record);
    std::string_view quoted_cell(Record& record);
    [[noreturn]] void refuse(const Record& record, const std::string& problem) const;

    std::function<bool(std::string&)> more_;
    char delimiter_;
    std::string name_;
    std::array<bool, 256> stops_{};  ///< the bytes at which a plain cell needs a closer look
    std::string text_;
    std::size_t at_ = 0;
    std::size_t line_ = 1;
    bool ended_ = false;
};

}  // namespace bnf::table
