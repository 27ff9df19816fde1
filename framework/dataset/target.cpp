#include "dataset/target.hpp"

#include "dataset/content.hpp"
#include "support/log.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

namespace bnf::table {
namespace {

/// What the values must be, if this one is not.
std::string_view broken_rule(double value, const std::string& support) {
    return support == "positive" && value <= 0 ? "above zero; `zeros` also allows 0"
           : support == "zeros" && value < 0   ? "zero or more"
           : support == "counts" && (value < 0 || value != std::floor(value))
               ? "whole numbers from 0"
           : support == "binary" && value != 0 && value != 1 ? "0 or 1"
           : support == "angle" && std::abs(value) > 360     ? "degrees from -360 to 360"
                                                             : "";
}

Censoring flag_of(const Table& table, std::size_t column, std::size_t code) {
    const std::string word = lowered(table.columns[column].entry(code));
    const std::optional<double> number = parse_plain_number(word);
    if (number == 1 ||
        is_one_of(word, {"true", "t", "yes", "y", "<", "<=", "below", "left", "nd", "bdl", "u"})) {
        return Censoring::below;
    }
    if (is_one_of(word, {">", ">=", "above", "right"})) {
        return Censoring::above;
    }
    if (number != 0 && !is_missing_word(word) &&
        !is_one_of(word, {"false", "f", "no", "n", "=", "none"})) {
        throw InputError(table.about(column, code) +
                         " is no flag for data.censored; write 1 or < for a value below its limit, "
                         "> for one above, and 0 or nothing for an exact one");
    }
    return Censoring::none;
}

void check_value(const Content& content, std::size_t row, const Value& support,
                 const Value& bounds) {
    const double value = content.target[row];
    const auto end = [&](std::size_t k, double otherwise) {
        return bounds.is_list() && bounds.items()[k].is_number() ? bounds.items()[k].number()
                                                                 : otherwise;
    };
    const double lower = end(0, -HUGE_VAL);
    const double upper = end(1, HUGE_VAL);
    const std::string_view rule =
        support.is_text() && !std::isnan(value) ? broken_rule(value, support.text()) : "";
    if (!rule.empty() || value < lower || value > upper) {
        throw InputError(fmt::format(
            "{}: {} {}; correct the cell or that key, or if it marks a missing value, {}",
            content.table.place(row, content.roles.target.value_or(0)),
            shown((*content.target.column)[row]),
            rule.empty() ? fmt::format("lies outside data.bounds, {} to {}", lower, upper)
                         : fmt::format("does not fit `data.support: {}` (values that are {})",
                                       support.text(), rule),
            content.settings.advice("missing", "[" + number_text(value) + "]")));
    }
}

}  // namespace

std::optional<double> TargetWords::value_of(std::size_t code) {
    const Column& cells = table_.columns[column_];
    const auto stated = settings_.replace.find(cells.entry(code));
    const bool replaced = stated != settings_.replace.end();
    const std::string word = lowered(replaced ? stated->second : cells.entry(code));
    if (const auto number = parse_plain_number(word)) {
        return number;
    }
    // R writes true and false as T and F, in a column that then holds no number.
    bool logical = is_one_of(word, {"t", "f"});
    for (std::size_t other = 0; logical && other < cells.entries(); ++other) {
        logical = !is_number(cells.entry(other));
    }
    if (logical || is_one_of(word, {"true", "false"})) {
        return word[0] == 't' ? 1 : 0;
    }
    const auto censored = parse_censored(word, replaced ? Decimal::point : decimal_);
    if (!censored) {
        return std::nullopt;
    }
    if (censored->side == Censored::Side::trace) {
        if (!std::exchange(told_of_trace_, true)) {
            log::warn(fmt::format(
                "{} is a trace, and is read as zero; to state the limit that it is below, {}",
                table_.about(column_, code),
                settings_.advice("replace",
                                 fmt::format("{{\"{}\": \"<0.1\"}}", cells.entry(code)))));
        }
        return 0;
    }
    const bool below = censored->side == Censored::Side::below;
    limits_[code] = below ? Censoring::below : Censoring::above;
    // A count that is less than 5 is at most 4.
    const bool strict = (word[0] == '<' || word[0] == '>') && word[1] != '=';
    if (strict && (!settings_.exposure.empty() || settings_.given["support"].is("counts"))) {
        return below ? std::ceil(censored->limit) - 1 : std::floor(censored->limit) + 1;
    }
    return censored->limit;
}

std::vector<Censoring> TargetWords::censoring(std::optional<std::size_t> flags) const {
    std::vector<Censoring> of_flag(flags ? table_.columns[*flags].entries() : 0);
    for (std::size_t code = 0; code < of_flag.size(); ++code) {
        of_flag[code] = flag_of(table_, *flags, code);
    }
    std::vector<Censoring> of_row(flags || !limits_.empty() ? table_.size() : 0);
    bool any = false;
    for (std::size_t row = 0; row < of_row.size(); ++row) {
        const auto own = limits_.find(table_.columns[column_].code(row));
        of_row[row] = own != limits_.end() ? own->second
                      : flags              ? of_flag[table_.columns[*flags].code(row)]
                                           : Censoring::none;
        any = any || of_row[row] != Censoring::none;
    }
    return any ? of_row : std::vector<Censoring>();
}

void check_support(const Content& content) {
    const Value& data = content.settings.given;
    if (content.settings.points || (data["bounds"].is_null() && data["support"].is("auto"))) {
        return;
    }
    std::map<std::string_view, std::pair<Value, Value>> stated;
    for (std::size_t row = 0; row < content.table.size(); ++row) {
        const std::string_view variable = content.variable(row);
        const auto [own, fresh] = stated.try_emplace(variable);
        if (fresh) {
            own->second = {for_variable(data, "support", variable),
                           for_variable(data, "bounds", variable)};
        }
        check_value(content, row, own->second.first, own->second.second);
    }
}

}  // namespace bnf::table
