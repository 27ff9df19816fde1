#include "support/suggest.hpp"

#include <algorithm>
#include <cctype>
#include <numeric>

namespace bnf {
namespace {

/// Levenshtein's distance, ignoring case.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    const auto lower = [](char c) { return std::tolower(static_cast<unsigned char>(c)); };
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : a) {
        std::size_t diagonal = row[0]++;
        for (std::size_t j = 0; j < b.size(); ++j) {
            const std::size_t replace = diagonal + (lower(letter) == lower(b[j]) ? 0 : 1);
            diagonal = row[j + 1];
            row[j + 1] = std::min({replace, row[j] + 1, row[j + 1] + 1});
        }
    }
    return row.back();
}

}  // namespace

std::string listed(const std::vector<std::string>& names) {
    constexpr std::size_t most = 24;
    std::string text;
    for (std::size_t i = 0; i < std::min(names.size(), most); ++i) {
        text += (i > 0 ? ", " : "") + names[i];
    }
    return names.size() > most ? text + " and " + std::to_string(names.size() - most) + " more"
                               : text;
}

std::string suggest(std::string_view unknown, const std::vector<std::string>& valid) {
    if (valid.empty()) {
        return "there are none to choose from";
    }
    const auto distance = [&](std::string_view name) {
        constexpr std::size_t compared = 80;
        // One name inside the other, as `lat` in `latitude`, is nearer than its edits say.
        const bool inside = std::min(name.size(), unknown.size()) >= 3 &&
                            (name.find(unknown) != std::string_view::npos ||
                             unknown.find(name) != std::string_view::npos);
        const std::size_t edits =
            2 * edit_distance(unknown.substr(0, compared), name.substr(0, compared));
        return inside ? std::min<std::size_t>(edits, 3) : edits;
    };
    const auto nearest = std::ranges::min_element(valid, {}, distance);
    return "did you mean '" + *nearest + "'? (valid: " + listed(valid) + ")";
}

}  // namespace bnf
