#include "dataset/target.hpp"

#include "dataset/content.hpp"
#include "support/log.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <cmath>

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

}  // namespace

std::optional<double> TargetWords::value_of(std::size_t code) {
    const Column& cells = table_.columns[column_];
    const std::string word = lowered(cells.entry(code));
    // R writes true and false as T and F, in a column that then holds no number.
    bool logical = is_one_of(word, {"t", "f"});
    for (std::size_t other = 0; logical && other < cells.entries(); ++other) {
        logical = !is_number(cells.entry(other));
    }
    if (logical || is_one_of(word, {"true", "false"})) {
        return word[0] == 't' ? 1 : 0;
    }
    const auto censored = parse_censored(word, decimal_);
    if (!censored) {
        return std::nullopt;
    }
    const bool halved = censored->side == Censored::Side::below && censored->limit > 0;
    return censored_.at(std::size_t(censored->side))[code] = censored->limit / (halved ? 2 : 1);
}

void TargetWords::report() const {
    constexpr std::array rules{"below a limit", "above a limit", "a trace"};
    constexpr std::array readings{"half the limit if that is positive", "the limit", "zero"};
    const Column& cells = table_.columns[column_];
    for (std::size_t side = 0; side < rules.size(); ++side) {
        const std::map<std::size_t, double>& entries = censored_.at(side);
        if (entries.empty()) {
            continue;
        }
        std::size_t count = 0;
        for (std::size_t row = 0; row < cells.size(); ++row) {
            count += entries.count(cells.code(row));
        }
        const auto [code, value] = *entries.begin();
        log::warn(fmt::format(
            "{} is {}, and is read as {} ({} in all); to confirm or change that, {}",
            table_.about(column_, code), rules.at(side), readings.at(side),
            counted(count, "such cell"),
            settings_.advice("replace", fmt::format("{{\"{}\": {}}}", cells.entry(code), value))));
    }
}

void check_support(const Content& content) {
    const Settings& settings = content.settings;
    const std::vector<double>& values = content.target.values;
    for (std::size_t code = 0; code < values.size() && !settings.points; ++code) {
        const double value = values[code];
        const std::string_view rule = std::isnan(value) ? "" : broken_rule(value, settings.support);
        if (!rule.empty() || value < settings.lower || value > settings.upper) {
            throw InputError(fmt::format(
                "{} {}; correct the cell or that key, or if it marks a missing value, {}",
                content.table.about(content.roles.target.value_or(0), code),
                rule.empty() ? fmt::format("lies outside data.bounds, {} to {}", settings.lower,
                                           settings.upper)
                             : fmt::format("does not fit `data.support: {}` (values that are {})",
                                           settings.support, rule),
                settings.advice("missing", "[" + number_text(value) + "]")));
        }
    }
}

}  // namespace bnf::table
