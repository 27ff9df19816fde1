#include "table/text.hpp"

#include <algorithm>
#include <array>

namespace bnf::table {
namespace {

/// Lower case, without accents, and with plain spaces and ASCII for their wide forms. An accent may
/// be part of its letter or follow it, as macOS writes it.
std::string folded(std::string_view text) {
    // The base letters of U+00C0 to U+017F; ? for a letter that has none.
    constexpr std::string_view bases =
        "aaaaaa?ceeeeiiii?nooooo??uuuuy??aaaaaa?ceeeeiiii?nooooo??uuuuy?y"
        "aaaaaaccccccccdd??eeeeeeeeeegggggggghh??iiiiiiiii???jjkk?llllll?"
        "???nnnnnn???oooooo??rrrrrrsssssssstttt??uuuuuuuuuuuuwwyyyzzzzzz?";
    const std::string lower = lowered(text);
    std::string plain;
    for (std::size_t at = 0; at < lower.size();) {
        const auto lead = static_cast<unsigned char>(lower[at]);
        const std::string_view letter = std::string_view(lower).substr(at, lead >= 0xE0   ? 3
                                                                           : lead >= 0xC0 ? 2
                                                                                          : 1);
        at += letter.size();
        unsigned code = lead & (letter.size() == 1 ? 0xFFU : 0xFFU >> (letter.size() + 1));
        for (const char next : letter.substr(1)) {
            code = code << 6 | (next & 0x3F);
        }
        if (letter.size() == 2 && code >= 0xC0 && code < 0x180 && bases[code - 0xC0] != '?') {
            plain += bases[code - 0xC0];
        } else if (code > 0xFF00 && code < 0xFF5F) {
            plain += lowered(std::string(1, static_cast<char>(code - 0xFEE0)));
        } else if (lead != 0xCC && letter != "\u200B") {
            plain += letter == "\u00A0" ? " " : letter;
        }
    }
    return plain;
}

}  // namespace

bool Cursor::take(std::string_view prefix) {
    const bool found = rest.starts_with(prefix);
    rest.remove_prefix(found ? prefix.size() : 0);
    return found;
}

std::string_view Cursor::take_while(bool (*holds)(char)) {
    const std::string_view part =
        rest.substr(0, std::ranges::find_if_not(rest, holds) - rest.begin());
    rest.remove_prefix(part.size());
    return part;
}

bool all_digits(std::string_view text) {
    return !text.empty() && std::ranges::all_of(text, is_digit);
}

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
    return contains(words, word);
}

std::string_view trimmed(std::string_view text) {
    constexpr std::array<std::string_view, 21> blanks{
        " ",      "\t",     "\r",     "\n",     "\v",     "\f",     "\x1A",
        "\u00A0", "\u2002", "\u2003", "\u2007", "\u2008", "\u2009", "\u200A",
        "\u200B", "\u200E", "\u200F", "\u202F", "\u2060", "\u3000", "\uFEFF"};
    const auto plain = [](char c) { return c > ' ' && (c & 0x80) == 0; };
    while (!text.empty() && !(plain(text.front()) && plain(text.back()))) {
        const std::size_t before = text.size();
        for (const std::string_view blank : blanks) {
            text.remove_prefix(text.starts_with(blank) ? blank.size() : 0);
            text.remove_suffix(text.ends_with(blank) ? blank.size() : 0);
        }
        if (text.size() == before) {
            break;
        }
    }
    return text;
}

std::string lowered(std::string_view text) {
    std::string lower(text);
    for (std::size_t at = 0; at < lower.size(); ++at) {
        const auto byte = static_cast<unsigned char>(lower[at]);
        const bool accented = at > 0 && lower[at - 1] == '\xC3' && byte >= 0x80 && byte <= 0x9E;
        if ((byte >= 'A' && byte <= 'Z') || accented) {
            lower[at] = static_cast<char>(byte + 0x20);
        }
    }
    return lower;
}

std::string name_key(std::string_view name) {
    const std::string key = folded(trimmed(name));
    // Marks between digits stay: pm2.5 is not pm25.
    std::string kept;
    for (std::size_t at = 0; at < key.size(); ++at) {
        const bool mark = std::string_view(" \t\r\n_-.").find(key[at]) != std::string_view::npos;
        if (!mark) {
            kept += key[at];
        } else if (at > 0 && is_digit(key[at - 1]) && !is_letter(key[at + 1])) {
            kept += key[at] == '-' ? '-' : '_';
        }
    }
    return kept;
}

std::string label_key(std::string_view label) {
    // R reads a column named 007 as X007, and pandas writes a code 7 as 7.0.
    std::string_view digits = label.substr(label.starts_with('X') ? 1 : 0);
    digits.remove_suffix(digits.ends_with(".0") ? 2 : 0);
    if (all_digits(digits)) {
        return std::string(
            digits.substr(std::min(digits.find_first_not_of('0'), digits.size() - 1)));
    }
    // A hyphen may be a sign, as in A- or 12_-3, unless it joins two words.
    const std::string text = folded(label);
    std::string key;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const bool joins =
            text[at] == '-' && at > 0 && is_letter(text[at - 1]) && is_letter(text[at + 1]);
        const bool gap = joins ||
                         std::string_view(" \t\r\n_").find(text[at]) != std::string_view::npos ||
                         (text[at] == '.' && !is_digit(text[at + 1]));
        if (!gap || !key.ends_with(' ')) {
            key += gap ? ' ' : text[at];
        }
    }
    return std::string(trimmed(key));
}

std::vector<std::string> words_of(std::string_view name) {
    std::vector<std::string> words;
    for (std::size_t at = 0; at < name.size();) {
        const std::size_t first = at;
        const auto hump = [&] {
            return at > first && name[at] >= 'A' && name[at] <= 'Z' && name[at - 1] >= 'a';
        };
        while (at < name.size() && is_letter(name[at]) && !hump()) {
            ++at;
        }
        if (at > first) {
            words.push_back(lowered(name.substr(first, at - first)));
        } else {
            ++at;
        }
    }
    return words;
}

bool has_word(std::string_view name, std::initializer_list<std::string_view> wanted) {
    const auto is_wanted = [&](const std::string& word) { return contains(wanted, word); };
    return is_wanted(name_key(name)) || std::ranges::any_of(words_of(name), is_wanted);
}

bool names_latitude(std::string_view name) {
    return has_word(name, {"lat", "latitude", "latitud", "decimallatitude"});
}

bool names_longitude(std::string_view name) {
    return has_word(name, {"lon", "long", "lng", "longitude", "longitud", "decimallongitude"});
}

bool names_northing(std::string_view name) {
    const std::string lower = lowered(name);
    return lower == "y" || lower.starts_with("y_") || lower.ends_with("_y") ||
           lower.find("north") != std::string::npos;
}

bool names_time(std::string_view name) {
    return has_word(name, {"date", "time", "datetime", "timestamp", "datum", "fecha"});
}

bool is_missing_word(std::string_view cell) {
    return cell.empty() ||
           (cell.size() <= 4 && !is_digit(cell.back()) &&
            is_one_of(lowered(cell), {"na", "n/a", "nan", "-nan", "null", "#n/a", "<na>", "nat"}));
}

bool starts_like_formula(std::string_view text) {
    const std::size_t first = text.find_first_not_of("' ");
    return first != std::string_view::npos &&
           std::string_view("=+-@\t\r\n").find(text[first]) != std::string_view::npos;
}

std::string shown(std::string_view text) {
    std::size_t length = std::min<std::size_t>(text.size(), 60);
    while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) {
        --length;
    }
    std::string part(text.substr(0, length));
    std::replace_if(
        part.begin(), part.end(), [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
    return "'" + part + (length < text.size() ? "...'" : "'");
}

std::string with_commas(std::size_t count) {
    std::string text = std::to_string(count);
    for (std::size_t at = text.size(); at > 3; at -= 3) {
        text.insert(at - 3, ",");
    }
    return text;
}

std::string counted(std::size_t count, std::string_view noun) {
    return with_commas(count) + " " + std::string(noun) + (count == 1 ? "" : "s");
}

}  // namespace bnf::table
