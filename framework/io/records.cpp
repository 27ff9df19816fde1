#include "io/records.hpp"

#include "table/limits.hpp"
#include "table/text.hpp"

#include <bnf/errors.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace bnf::table {

std::size_t Record::extent() const {
    std::size_t count = cells.size();
    while (count > 0 && cells[count - 1].empty()) {
        --count;
    }
    return count;
}

std::size_t Record::filled() const {
    return cells.size() - std::count(cells.begin(), cells.end(), std::string_view());
}

RecordReader::RecordReader(std::function<bool(std::string&)> more, char delimiter, std::string name)
    : more_(std::move(more)), delimiter_(delimiter), name_(std::move(name)) {
    std::fill(stops_.begin() + 0x80, stops_.end(), true);
    for (const char stop : {'\0', '\n', '\r', delimiter, delimiter == ' ' ? '\t' : delimiter}) {
        stops_.at(static_cast<unsigned char>(stop)) = true;
    }
}

/// Keeps more than the longest allowed record ahead, so that none is cut by the buffer's end.
void RecordReader::fill() {
    if (ended_ || text_.size() - at_ > line_limit + 3) {
        return;
    }
    text_.erase(0, at_);
    at_ = 0;
    while (!ended_ && text_.size() < 2 * line_limit) {
        ended_ = !more_(text_);
    }
}

void RecordReader::refuse(const Record& record, const std::string& problem) const {
    throw InputError(fmt::format("{}, line {}: {}", name_, record.line, problem));
}

void RecordReader::skip_blanks() {
    while (text_[at_] == ' ' || (text_[at_] == '\t' && delimiter_ != '\t')) {
        ++at_;
    }
}

std::string_view RecordReader::plain_cell(Record& record) {
    const char* first = text_.data() + at_;
    const char* end = first;
    for (;; ++end) {  // the string's final zero stops this
        while (!stops_[static_cast<unsigned char>(*end)]) {
            ++end;
        }
        if ((*end & 0x80) == 0) {
            break;
        }
        record.ascii = false;
    }
    at_ += end - first;
    return {first, end};
}

/// Unescapes in place, since the result is never longer.
std::string_view RecordReader::quoted_cell(Record& record) {
    char* const first = &text_[at_++];
    char* end = first;
    for (;; ++at_) {
        if (at_ == text_.size()) {
            refuse(record, "a quote opens here and is never closed; close it, or remove it");
        }
        const char c = text_[at_];
        if (c == '"' && text_[++at_] != '"') {
            break;
        }
        record.ascii = record.ascii && (c & 0x80) == 0;
        line_ += c == '\n' || (c == '\r' && text_[at_ + 1] != '\n') ? 1 : 0;
        *end = c;
        end += c == '\r' && text_[at_ + 1] == '\n' ? 0 : 1;
    }
    const std::string_view rest = plain_cell(record);
    return {first, std::copy(rest.begin(), rest.end(), end)};
}

bool RecordReader::next(Record& record) {
    fill();
    while (text_.compare(at_, 3, "\xEF\xBB\xBF") == 0) {
        at_ += 3;
        fill();
    }
    if (at_ == text_.size()) {
        return false;
    }
    const std::size_t start = at_;
    record.cells.clear();
    record.line = line_;
    record.ascii = true;
    skip_blanks();
    record.hashed = text_[at_] == '#';
    record.quoted = text_[at_] == '"';
    const auto at_line_end = [&] {
        return text_[at_] == '\n' || text_[at_] == '\r' || text_[at_] == 0;
    };
    while (true) {
        // Spreadsheets keep leading zeros by writing ="007".
        at_ += text_[at_] == '=' && text_[at_ + 1] == '"' && is_digit(text_[at_ + 2]) ? 1 : 0;
        record.cells.push_back(
            trimmed(text_[at_] == '"' ? quoted_cell(record) : plain_cell(record)));
        if (at_ - start > line_limit) {
            refuse(record,
                   fmt::format("the line is longer than the limit of {} MiB; is this a table?",
                               line_limit >> 20));
        }
        if (record.cells.size() > column_limit) {
            refuse(record, fmt::format("more than the limit of {}; use a row for each measurement",
                                       counted(column_limit, "column")));
        }
        if (at_line_end()) {
            break;
        }
        ++at_;
        skip_blanks();
        if (delimiter_ == ' ' && at_line_end() && at_ - start <= line_limit) {
            break;
        }
    }
    record.last_line = line_++;
    if (at_ < text_.size() && text_[at_] == '\0') {
        refuse(record, "a zero byte: the file is damaged, or is not text");
    }
    // A second conversion to Windows line ends gives CR CR LF.
    at_ += text_.compare(at_, 3, "\r\r\n") == 0 ? 3
           : text_.compare(at_, 2, "\r\n") == 0 ? 2
                                                : std::min<std::size_t>(1, text_.size() - at_);
    return true;
}

}  // namespace bnf::table
