#include "table/text.hpp"

#include <algorithm>
#include <array>

namespace bnf::table {
namespace {

bool has_word(std::string_view name, std::initializer_list<std::string_view> wanted) {
    const std::vector<std::string> words = words_of(name);
    return std::any_of(words.begin(), words.end(),
                       [&](const std::string& word) { return is_one_of(word, wanted); });
}

}  // namespace

bool all_digits(std::string_view text) {
    return !text.empty() && std::all_of(text.begin(), text.end(), is_digit);
}

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
    return std::find(words.begin(), words.end(), word) != words.end();
}

std::string_view trimmed(std::string_view text) {
    constexpr std::array<std::string_view, 10> blanks{
        " ", "\t", "\r", "\n", "\x1A", "\u00A0", "\u202F", "\u200B", "\u3000", "\uFEFF"};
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
    std::string key = lowered(trimmed(name));
    for (std::size_t at = 0; (at = key.find("\u00A0", at)) != std::string::npos;) {
        key.replace(at, 2, " ");
    }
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

bool names_latitude(std::string_view name) {
    return has_word(name, {"lat", "latitude", "latitud", "decimallatitude"});
}

bool names_longitude(std::string_view name) {
    return has_word(name, {"lon", "long", "lng", "longitude", "longitud", "decimallongitude"});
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

std::string counted(std::size_t count, std::string_view noun) {
    std::string text = std::to_string(count);
    for (std::size_t at = text.size(); at > 3; at -= 3) {
        text.insert(at - 3, ",");
    }
    return text + " " + std::string(noun) + (count == 1 ? "" : "s");
}

}  // namespace bnf::table
