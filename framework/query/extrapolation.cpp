#include "query/extrapolation.hpp"

#include "support/log.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <cmath>

namespace bnf {
namespace {

/// The usual mistake that would bring a far position back among the sites.
std::string likely_mistake(const Extent& extent, const Schema& schema,
                           std::span<const double> position) {
    const auto among_sites = [&](FunctionRef<void(std::vector<double>&)> change) {
        std::vector<double> other(position.begin(), position.end());
        change(other);
        return extent.far_by(schema, other) == 0;
    };
    const std::size_t first = schema.geographic() ? schema.latitude : 0;
    const std::size_t second = schema.geographic() ? schema.longitude : 1;
    if (position.size() > 1 && among_sites([&](auto& at) { std::swap(at[first], at[second]); })) {
        return fmt::format("{} and {} look swapped: exchange them", schema.space[first],
                           schema.space[second]);
    }
    for (std::size_t axis = 0; axis < position.size(); ++axis) {
        if (among_sites([&](auto& at) { at[axis] = -at[axis]; })) {
            return fmt::format("the sign of {} looks wrong: correct it", schema.space[axis]);
        }
    }
    for (const double factor : {1e-3, 1e3}) {
        const auto rescale = [&](auto& at) {
            std::ranges::transform(at, at.begin(), [&](double x) { return x * factor; });
        };
        if (!schema.geographic() && among_sites(rescale)) {
            return factor < 1
                       ? "the coordinates look like metres for kilometres: divide them by 1000"
                       : "the coordinates look like kilometres for metres: multiply them by 1000";
        }
    }
    return "check the order and the units of the coordinates";
}

}  // namespace

ExtrapolationCheck::ExtrapolationCheck(const FittedModel& fitted, std::string source,
                                       std::string line_word)
    : fitted_(fitted), source_(std::move(source)), line_word_(std::move(line_word)) {}

std::string ExtrapolationCheck::name_of(const Rows& rows, std::size_t row) const {
    const Encoding& encoding = fitted_.encoding;
    std::string name = source_.empty() ? "the point at "
                                       : fmt::format("{}, {} {}: the point at ", source_,
                                                     line_word_, rows.line[row]);
    const bool timed = has_time(fitted_.settings["data"]);
    name += timed ? encoding.format_instant(encoding.instant_of(rows.time[row])) : "";
    for (std::size_t axis = 0; axis < rows.space.columns; ++axis) {
        const double x = rows.space(row, axis);
        name += fmt::format("{}{} {:.8g}", timed || axis > 0 ? ", " : "", rows.schema->space[axis],
                            int(axis) == rows.schema->longitude ? std::remainder(x, 360) : x);
    }
    return name;
}

ExtrapolationCheck::Finding ExtrapolationCheck::far_point(const Rows& rows, std::size_t row) const {
    const Schema& schema = *rows.schema;
    std::string box;
    for (std::size_t axis = 0; axis < schema.space.size(); ++axis) {
        const auto [low, high] = fitted_.extent.range(axis);
        box += fmt::format("{}{} {:.8g} to {:.8g}", axis > 0 ? ", " : "", schema.space[axis], low,
                           high);
    }
    return {fmt::format("{} lies far outside the training sites ({})", name_of(rows, row), box),
            likely_mistake(fitted_.extent, schema, rows.space.row(row))};
}

ExtrapolationCheck::Finding ExtrapolationCheck::unseen_input(const Rows& rows, std::size_t row,
                                                             std::size_t input) const {
    const Exogenous& column = rows.schema->exogenous[input];
    if (!column.levels.empty()) {
        return {fmt::format("{} has a level of '{}' that was never observed", name_of(rows, row),
                            column.name),
                "check its spelling, or fit to data that have it"};
    }
    const auto [low, high] = fitted_.extent.range(rows.space.columns + input);
    return {fmt::format("{} has '{}' = {:g}, far outside the values observed ({:g} to {:g})",
                        name_of(rows, row), column.name, rows.exogenous(row, input), low, high),
            "check its units, or fit to data that have such values"};
}

void ExtrapolationCheck::see(const Rows& rows) {
    const Extent& extent = fitted_.extent;
    const auto note = [&](std::size_t kind, FunctionRef<Finding()> describe) {
        if (!findings_.contains(kind)) {
            findings_[kind] = describe();
        }
        ++findings_[kind].count;
    };
    for (std::size_t row = 0; row < rows.size(); ++row) {
        if (extent.far_by(*rows.schema, rows.space.row(row)) > 0) {
            note(0, [&] { return far_point(rows, row); });
        }
        for (std::size_t cycle = 0; cycle < calendar_cycles.size(); ++cycle) {
            if (extent.unseen_time(rows, row, cycle)) {
                note(1 + cycle, [&] {
                    return Finding{fmt::format("{} falls in {} that was never observed",
                                               name_of(rows, row), calendar_cycles.at(cycle).part),
                                   "check the time, or fit to data that cover it"};
                });
            }
        }
        for (std::size_t input = 0; input < extent.inputs(rows); ++input) {
            if (extent.unseen_input(rows, row, input)) {
                note(1 + calendar_cycles.size() + input,
                     [&] { return unseen_input(rows, row, input); });
            }
        }
    }
    seen_ += rows.size();
}

void ExtrapolationCheck::warn_of_places() {
    findings_.erase(findings_.upper_bound(0), findings_.end());
    warn(false);
}

void ExtrapolationCheck::warn(bool marked) const {
    for (const auto& [kind, finding] : findings_) {
        log::warn(fmt::format("{}; {}. This holds for {} of {}{}", finding.problem, finding.remedy,
                              table::with_commas(finding.count), table::counted(seen_, "point"),
                              marked ? ", marked in the column 'extrapolated'" : ""));
    }
}

}  // namespace bnf
