// Small judgements on the text of cells and column names.
#pragma once

#include "support/lists.hpp"

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace bnf::table {

inline bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

inline bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c & 0x80) != 0;
}

using bnf::contains;

/// Reads text from left to right.
struct Cursor {
    std::string_view rest;

    bool take(std::string_view prefix);
    std::string_view take_while(bool (*holds)(char));
};

bool all_digits(std::string_view text);
bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words);

/// Without white space at either end, including no-break spaces and byte-order marks.
std::string_view trimmed(std::string_view text);

/// Lower case, for ASCII and the Latin-1 letters.
std::string lowered(std::string_view text);

/// What is compared when names are matched: `Wind Speed`, `wind_speed` and `wind.speed` agree.
std::string name_key(std::string_view name);

/// The same for site codes and categories, which also lose leading zeros in spreadsheets.
std::string label_key(std::string_view label);

/// The lower-case words of a name: `decimalLatitude (deg)` has decimal, latitude and deg.
std::vector<std::string> words_of(std::string_view name);

/// Whether a name, or one of its words, is among those wanted.
bool has_word(std::string_view name, std::initializer_list<std::string_view> wanted);

bool names_latitude(std::string_view name);
bool names_longitude(std::string_view name);
bool names_northing(std::string_view name);
bool names_time(std::string_view name);

/// Empty, NA, NaN, null, #N/A and their like.
bool is_missing_word(std::string_view cell);

/// Whether a spreadsheet might run this text, once any leading apostrophes are gone.
bool starts_like_formula(std::string_view text);

/// In quotes for a message, cut short and without control characters.
std::string shown(std::string_view text);

/// "10,440".
std::string with_commas(std::size_t count);

/// "1 row", "10,440 rows".
std::string counted(std::size_t count, std::string_view noun);

}  // namespace bnf::table
