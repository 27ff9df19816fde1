#include "study/text_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bnf {
namespace {

std::string latex_letter(char letter) {
    switch (letter) {
        case '\\':
            return "\\textbackslash{}";
        case '~':
            return "\\textasciitilde{}";
        case '^':
            return "\\textasciicircum{}";
        case '<':
            return "\\textless{}";
        case '>':
            return "\\textgreater{}";
        case '|':
            return "\\textbar{}";
        case '[':  // after the end of a row, these two would be read as its arguments
        case '*':
            return fmt::format("{{{}}}", letter);
        default:
            const bool special = std::string_view("&%$#_{}").find(letter) != std::string_view::npos;
            return (special ? "\\" : "") + std::string(1, letter);
    }
}

std::string as_markup(std::string_view text, Markup markup) {
    constexpr std::string_view plus_minus = "±";
    constexpr std::string_view markdown_special = "\\`*_[]<>|&~$#";
    std::string out;
    for (std::size_t i = 0; i < text.size(); ++i) {
        const char letter = static_cast<unsigned char>(text[i]) < ' ' ? ' ' : text[i];
        if (markup == Markup::latex && text.substr(i).starts_with(plus_minus)) {
            out += "$\\pm$";
            i += plus_minus.size() - 1;
        } else if (markup == Markup::latex) {
            out += latex_letter(letter);
        } else {
            const bool special = markdown_special.find(letter) != std::string_view::npos;
            out.append(markup == Markup::markdown && special ? "\\" : "").push_back(letter);
        }
    }
    return out;
}

std::string cell_markup(const TextTable::Cell& cell, Markup markup) {
    std::string text = as_markup(cell.text, markup);
    if (!cell.bold || markup == Markup::terminal) {
        return text;
    }
    return markup == Markup::latex ? "\\textbf{" + text + "}" : "**" + text + "**";
}

/// In characters: the bytes that continue one of UTF-8 do not count.
std::size_t shown_width(std::string_view text) {
    return static_cast<std::size_t>(
        std::count_if(text.begin(), text.end(), [](char byte) { return (byte & 0xC0) != 0x80; }));
}

std::string set_row(const std::vector<std::string>& cells, const std::vector<std::size_t>& widths,
                    Markup markup) {
    struct Frame {
        const char *start, *between, *end;
    };
    constexpr Frame frames[] = {{"", "  ", "\n"}, {"| ", " | ", " |\n"}, {"", " & ", " \\\\\n"}};
    const Frame& frame = frames[static_cast<int>(markup)];
    std::string line = frame.start;
    for (std::size_t c = 0; c < cells.size(); ++c) {
        const std::string padding(widths[c] - shown_width(cells[c]), ' ');
        line += c == 0 ? cells[c] + padding : frame.between + padding + cells[c];
    }
    return line + frame.end;
}

std::string markdown_rule(const std::vector<std::size_t>& widths) {
    std::string rule = "|:" + std::string(widths[0] + 1, '-');
    for (std::size_t c = 1; c < widths.size(); ++c) {
        rule += "|" + std::string(widths[c] + 1, '-') + ":";
    }
    return rule + "|\n";
}

}  // namespace

std::string rounded(double number, int digits) {
    if (std::isnan(number)) {
        return "-";
    }
    const double size = std::abs(number);
    if (size < 1e-4 || size >= 1e7) {
        return fmt::format("{:.{}g}", number, digits);
    }
    const int whole_digits = static_cast<int>(std::floor(std::log10(size))) + 1;
    return fmt::format("{:.{}f}", number, std::max(0, digits - whole_digits));
}

std::string paragraph(std::string_view text, Markup markup) {
    constexpr std::size_t width = 80;
    std::string out = as_markup(text, markup);
    for (std::size_t start = 0; out.size() - start > width;) {
        const std::size_t space = out.rfind(' ', start + width);
        if (space == std::string::npos || space < start) {
            break;
        }
        out[space] = '\n';
        start = space + 1;
    }
    return out + "\n";
}

std::string TextTable::render(Markup markup) const {
    std::vector<std::size_t> widths(rows_.front().size());
    std::vector<std::vector<std::string>> cells(rows_.size());
    for (std::size_t r = 0; r < rows_.size(); ++r) {
        for (std::size_t c = 0; c < widths.size(); ++c) {
            cells[r].push_back(cell_markup(rows_[r].at(c), markup));
            widths[c] = std::max(widths[c], shown_width(cells[r].back()));
        }
    }
    const std::string header = set_row(cells.front(), widths, markup);
    std::string body;
    for (std::size_t r = 1; r < cells.size(); ++r) {
        body += set_row(cells[r], widths, markup);
    }
    if (markup == Markup::latex) {
        return fmt::format(
            "\\begin{{tabular}}{{l{}}}\n\\hline\n{}\\hline\n{}\\hline\n\\end{{tabular}}\n",
            std::string(widths.size() - 1, 'r'), header, body);
    }
    return header + (markup == Markup::markdown ? markdown_rule(widths) : "") + body;
}

}  // namespace bnf
