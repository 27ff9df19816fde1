#include "dataset/spans.hpp"

#include "polygons/areas.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace bnf::table {

std::vector<std::int32_t> areas_of_rows(const Table& table, std::size_t key,
                                        const std::vector<NamedArea>& areas) {
    std::vector<std::string> names(areas.size());
    std::ranges::transform(areas, names.begin(), &NamedArea::name);
    const NameIndex index(names);
    const Column& keys = table.columns[key];
    std::vector<std::int32_t> of_entry(keys.entries(), -1);
    for (std::size_t code = 0; code < keys.entries(); ++code) {
        if (const auto found = index.loose(keys.entry(code))) {
            of_entry[code] = std::int32_t(*found);
        } else if (!is_missing_word(keys.entry(code))) {
            throw InputError(fmt::format("{} has no polygon in data.areas; {}",
                                         table.about(key, code), suggest(keys.entry(code), names)));
        }
    }
    std::vector<std::int32_t> of_row(table.size());
    for (std::size_t row = 0; row < of_row.size(); ++row) {
        of_row[row] = of_entry[keys.code(row)];
    }
    return of_row;
}

void place_at_centroids(Table& table, Settings& settings) {
    const auto key = settings.areas.key.empty()
                         ? std::nullopt
                         : find_column(table.header, settings.areas.key, table.source);
    if (!key) {
        return;
    }
    if (!settings.polygons) {
        settings.polygons = maps::read_areas(settings);
    }
    const std::vector<NamedArea>& areas = *settings.polygons;
    const std::vector<std::int32_t> area = areas_of_rows(table, *key, areas);
    for (std::size_t axis = 0; axis < 2; ++axis) {
        const auto own = find_axis(table, settings, axis);
        std::vector<std::string> centroids(areas.size());
        std::ranges::transform(areas, centroids.begin(), [&](const NamedArea& each) {
            return number_text(each.centroid[axis]);
        });
        // The points' own cells may have decimal commas, which the centroids must then share.
        NumberProfile profile;
        if (own) {
            profile.see(table, *own, MissingCodes(settings), settings.geographic());
        }
        const bool commas =
            own && !table.columns[*own].plain &&
            (profile.only[std::size_t(Decimal::comma)] || settings.form.decimal == "comma");
        for (std::string& text : centroids) {
            std::ranges::replace(text, '.', commas ? ',' : '.');
        }
        Column placed;
        placed.plain = !own || table.columns[*own].plain;
        for (std::size_t row = 0; row < table.size(); ++row) {
            if (area[row] < 0 && !own) {
                throw InputError(fmt::format(
                    "{}: the row has neither an area nor coordinates; fill in its key, or add the "
                    "columns {}",
                    table.place(row, *key), listed(settings.space)));
            }
            placed.push(area[row] < 0 ? table.columns[*own][row] : centroids[area[row]]);
        }
        if (own) {
            table.columns[*own] = std::move(placed);
        } else {
            table.add_column(settings.space[axis], std::move(placed));
        }
    }
}

Table stated_ends(const Table& table, std::size_t column, std::vector<std::uint32_t>& rows) {
    const Column& cells = table.columns[column];
    Table ends = table.blank();
    for (std::uint32_t row = 0; row < table.size(); ++row) {
        if (!is_missing_word(cells[row])) {
            rows.push_back(row);
            ends.add_row_like(table, row);
        }
    }
    ends.add_column(table.header[column], cells.select(rows));
    return ends;
}

std::vector<double> read_ends(const Content& content) {
    const std::size_t column = content.roles.time_end.value();
    std::vector<std::uint32_t> rows;
    const Table cells = stated_ends(content.table, column, rows);
    const std::vector<double> instants =
        read_instants(cells, 0, content.format.time, content.settings);
    std::vector<double> ends(content.table.size(), NAN);
    for (std::size_t k = 0; k < rows.size(); ++k) {
        const double end = ends[rows[k]] = instants[cells.columns[0].code(k)];
        if (const double start = content.instant[rows[k]]; end <= start) {
            throw InputError(fmt::format(
                "{}: the period ends at {}, {} it starts at {}; {}",
                content.table.place(rows[k], column), shown(cells.columns[0][k]),
                end < start ? "before" : "as", shown((*content.instant.column)[rows[k]]),
                end < start ? "correct it, or exchange data.time and data.time_end"
                            : "give the first time after the period, or for an instant nothing"));
        }
    }
    return ends;
}

std::vector<double> boundaries_of(const Content& content, std::span<const std::uint32_t> rows) {
    const std::vector<double> starts = content.distinct_instants(rows);
    std::set<double> all(starts.begin(), starts.end());
    for (const std::uint32_t row : rows) {
        if (!std::isnan(content.end(row))) {
            all.insert(content.end(row));
        }
    }
    return {all.begin(), all.end()};
}

std::optional<Step> step_within(const Timeline& of_boundaries) {
    if (!of_boundaries.dated()) {
        const double step = of_boundaries.instant_of(1) - of_boundaries.instant_of(0);
        return step > 1 && step == std::round(step) ? std::optional(Step{.number = 1})
                                                    : std::nullopt;
    }
    for (const double unit : {seconds_per_day, 3600.0}) {
        if (const double step = of_boundaries.step_seconds();
            step >= 28 * seconds_per_day || std::fmod(step, unit) == 0) {
            return Step{.seconds = unit};
        }
    }
    return std::nullopt;
}

double last_time_of(const Content& content, std::uint32_t row, const Timeline& timeline) {
    const double start = timeline.time_of(content.instant[row]);
    return std::isnan(content.end(row))
               ? start
               : std::max(start, timeline.time_of(content.end(row)) - (timeline.regular() ? 1 : 0));
}

double size_of_total(const Content& content, std::size_t row, const Timeline& timeline) {
    const Settings& settings = content.settings;
    const bool over_area = settings.areas.totals && content.area(row) >= 0;
    const bool over_period =
        !std::isnan(content.end(row)) && settings.given["time_measure"].is("total");
    return (over_area ? (*settings.polygons)[content.area(row)].size : 1) *
           (over_period
                ? timeline.time_of(content.end(row)) - timeline.time_of(content.instant[row])
                : 1);
}

void warn_of_inclusive_ends(const Content& content, std::span<const std::uint32_t> rows,
                            const Timeline& timeline) {
    std::set<double> starts;
    std::map<double, std::uint32_t> ends;
    for (const std::uint32_t row : rows) {
        if (!std::isnan(content.end(row))) {
            starts.insert(timeline.time_of(content.instant[row]));
            ends.emplace(timeline.time_of(content.end(row)), row);
        }
    }
    std::size_t short_by_one = 0;
    for (const auto& entry : ends) {
        if (starts.contains(entry.first)) {
            return;
        }
        short_by_one += starts.count(entry.first + 1);
    }
    if (2 * short_by_one >= ends.size() && short_by_one > 0) {
        log::warn(fmt::format(
            "{}: each period ends one step before the next starts, so that step is in none; if it "
            "belongs to the period, give the first time after it",
            content.table.place(ends.begin()->second, content.roles.time_end.value())));
    }
}

}  // namespace bnf::table
