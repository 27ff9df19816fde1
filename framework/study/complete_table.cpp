#include "study/complete_table.hpp"

#include "support/log.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bnf {

CompleteTable::CompleteTable(const Dataset& dataset, const Encoding& encoding, bool existing)
    : content_(dataset.content()) {
    const bool adds_rows = !existing && encoding.schema().regular && !content_.roles.time_end;
    if (!existing && !adds_rows) {
        log::warn(fmt::format(
            "the times are {}, so no rows are added and only empty cells are filled; add "
            "a row with an empty target for each time that you want",
            content_.roles.time_end ? "periods" : "irregular"));
    }
    number_series();
    const std::vector<std::uint32_t> moment_of_row = find_moments(encoding, adds_rows);
    spell_new_times();
    make_slots(moment_of_row, adds_rows);
    for (std::size_t column = 0; column < dataset.header().size(); ++column) {
        follows_.push_back(what_decides(column, moment_of_row));
    }
}

void CompleteTable::number_series() {
    series_ = content_.sites().of_row;
    series_count_ = content_.sites().names.size();
    std::map<std::pair<std::uint32_t, std::string_view>, std::uint32_t> numbers;
    for (std::size_t row = 0; row < series_.size() && content_.roles.variable; ++row) {
        series_[row] =
            numbers
                .try_emplace({series_[row], content_.variable(row)}, std::uint32_t(numbers.size()))
                .first->second;
        series_count_ = numbers.size();
    }
}

std::vector<std::uint32_t> CompleteTable::find_moments(const Encoding& encoding, bool adds_rows) {
    std::vector<double> times;  // by entry of the time column
    times.reserve(content_.instant.values.size());
    for (const double instant : content_.instant.values) {
        times.push_back(encoding.time_of(instant));
    }
    const auto time_of = [&](std::uint32_t row) {
        return times[content_.instant.column->code(row)];
    };
    const auto rows = static_cast<std::uint32_t>(content_.table.size());
    std::map<double, Moment> by_time;
    for (std::uint32_t row = 0; row < rows; ++row) {
        by_time.try_emplace(time_of(row), Moment{content_.instant[row], row});
    }
    const double first = std::ceil(by_time.begin()->first);
    const double steps = std::floor(by_time.rbegin()->first) - first + 1;
    const std::size_t sites = content_.sites().names.size();
    if (adds_rows && steps * double(series_count_) > std::clamp(50.0 * rows, 2e6, 1e8)) {
        throw InputError(
            fmt::format("a row for each of {} at {:.0f} steps is too many beside the {} of {}; "
                        "look for a stray "
                        "date, or add --existing to fill only the rows that are there",
                        table::counted(sites, "site"), steps, table::counted(rows, "row"),
                        content_.table.source));
    }
    for (std::size_t step = 0; adds_rows && double(step) < steps; ++step) {
        const double time = first + double(step);
        by_time.try_emplace(time, Moment{encoding.instant_of(time)});
    }
    std::vector<double> sorted;
    for (auto& [time, moment] : by_time) {
        sorted.push_back(time);
        moments_.push_back(std::move(moment));
    }
    std::vector<std::uint32_t> moment_of_row(rows);
    for (std::uint32_t row = 0; row < rows; ++row) {
        moment_of_row[row] =
            std::uint32_t(std::ranges::lower_bound(sorted, time_of(row)) - sorted.begin());
    }
    return moment_of_row;
}

void CompleteTable::spell_new_times() {
    std::vector<std::uint32_t> examples;
    for (const Moment& moment : moments_) {
        examples.insert(examples.end(), moment.row != no_row ? 1 : 0, moment.row);
    }
    if (examples.size() == moments_.size()) {
        return;
    }
    for (const std::size_t column : content_.roles.time) {
        const TimeSpelling spelling(content_, column, examples);
        if (!spelling.found()) {
            log::warn(fmt::format(
                "{}: the column {} follows no pattern that can be copied, so the added times are "
                "written as in 2020-01-31",
                content_.table.source, table::shown(content_.table.header[column])));
        }
        for (std::uint32_t neighbour = examples.front(); Moment & moment : moments_) {
            if (moment.row != no_row) {
                neighbour = moment.row;
            } else {
                moment.spelled[column] = spelling.spell(moment.instant, neighbour);
            }
        }
    }
}

void CompleteTable::make_slots(const std::vector<std::uint32_t>& moment_of_row, bool adds_rows) {
    const table::SiteNumbers& sites = content_.sites();
    std::vector<std::vector<std::uint32_t>> rows_of_site(series_count_);
    std::vector<std::uint32_t> site_order;
    std::ptrdiff_t site_major = 0;
    for (std::uint32_t row = 0; row < moment_of_row.size(); ++row) {
        std::vector<std::uint32_t>& own = rows_of_site[series_[row]];
        site_order.insert(site_order.end(), own.empty() ? 1 : 0, series_[row]);
        own.push_back(row);
        if (row > 0) {
            site_major += int(sites.of_row[row] == sites.of_row[row - 1]) -
                          int(moment_of_row[row] == moment_of_row[row - 1]);
        }
    }
    for (const std::uint32_t site : site_order) {
        std::vector<std::uint32_t>& own = rows_of_site[site];
        std::ranges::stable_sort(own, {}, [&](std::uint32_t row) { return moment_of_row[row]; });
        std::uint32_t moment = 0;
        std::uint32_t latest = own.front();
        const auto add_gaps_before = [&](std::size_t end) {
            for (; adds_rows && moment < end; ++moment) {
                slots_.push_back({moment, no_row, latest});
            }
        };
        for (const std::uint32_t row : own) {
            add_gaps_before(moment_of_row[row]);
            slots_.push_back({moment_of_row[row], row, row});
            moment = moment_of_row[row] + 1;
            latest = row;
        }
        add_gaps_before(moments_.size());
    }
    if (!adds_rows) {
        std::ranges::sort(slots_, {}, &Slot::row);
    } else if (site_major <= 0 ||
               (!content_.table.wide_header.empty() && !content_.settings.wide_targets)) {
        std::ranges::stable_sort(slots_, {}, &Slot::moment);
    } else if (content_.roles.variable) {
        std::vector<std::uint32_t> first_rows(sites.names.size(), no_row);
        for (const Slot& slot : slots_) {
            std::uint32_t& first = first_rows[sites.of_row[slot.site_row]];
            first = std::min(first, slot.site_row);
        }
        std::ranges::stable_sort(slots_, {}, [&](const Slot& slot) {
            return std::pair(first_rows[sites.of_row[slot.site_row]], slot.moment);
        });
    }
}

CompleteTable::Follows CompleteTable::what_decides(
    std::size_t column, const std::vector<std::uint32_t>& moment_of_row) const {
    const table::Roles& roles = content_.roles;
    const table::Column& cells = content_.table.columns[column];
    // The rows that one line of a wide table gave are no evidence that a column repeats.
    const std::vector<std::uint32_t>& lines = content_.table.lines;
    const bool stacked = content_.settings.wide_targets;
    const auto fixed_within = [&](const std::vector<std::uint32_t>& group_of, std::size_t groups) {
        std::vector<std::uint32_t> first(groups, no_row);
        bool repeats = false;
        for (std::uint32_t row = 0; row < group_of.size(); ++row) {
            std::uint32_t& example = first[group_of[row]];
            repeats = repeats || (example != no_row && !(stacked && lines[example] == lines[row]));
            example = std::min(example, row);
            if (cells[row] != cells[example]) {
                return false;
            }
        }
        return repeats;
    };
    if (table::contains(roles.time, column)) {
        return Follows::time;
    }
    if (column == roles.censored) {
        return Follows::nothing;
    }
    if (column == roles.site || column == roles.variable || column == roles.area ||
        table::contains(roles.space, column) || fixed_within(series_, series_count_)) {
        return Follows::site;
    }
    return fixed_within(moment_of_row, moments_.size()) ? Follows::time : Follows::nothing;
}

std::uint32_t CompleteTable::source_row(const Slot& slot, std::size_t column) const {
    if (slot.row != no_row || follows_[column] == Follows::site) {
        return slot.site_row;
    }
    return follows_[column] == Follows::time ? moments_[slot.moment].row : no_row;
}

std::string_view CompleteTable::cell(const Slot& slot, std::size_t column) const {
    if (const std::uint32_t row = source_row(slot, column); row != no_row) {
        return content_.table.columns[column][row];
    }
    const Moment& moment = moments_[slot.moment];
    const auto spelled = moment.spelled.find(column);
    return spelled != moment.spelled.end() ? spelled->second : std::string_view();
}

}  // namespace bnf
