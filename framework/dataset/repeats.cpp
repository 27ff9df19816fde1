// Rows that share a site and a time: copies, or different variables under one name.
#include "dataset/warnings.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "support/yaml.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace bnf::table {
namespace {

using Group = std::vector<std::uint32_t>;

/// The groups of two or more rows with one site and time, each in the file's order.
std::vector<Group> repeats_in(const Content& content, std::span<const std::uint32_t> rows) {
    const std::vector<double> instants = content.distinct_instants(rows);
    std::vector<std::uint64_t> ranks(content.instant.values.size());
    std::ranges::transform(content.instant.values, ranks.begin(), [&](double instant) {
        return std::ranges::lower_bound(instants, instant) - instants.begin();
    });
    const std::vector<std::uint32_t>& sites = content.sites().of_row;
    std::vector<std::pair<std::uint64_t, std::uint32_t>> keyed(rows.size());
    std::ranges::transform(rows, keyed.begin(), [&](std::uint32_t row) {
        return std::pair{ranks[content.instant.column->code(row)] << 32 | sites[row], row};
    });
    std::sort(keyed.begin(), keyed.end());
    std::vector<Group> groups;
    for (std::size_t k = 1; k < keyed.size(); ++k) {
        if (keyed[k].first == keyed[k - 1].first) {
            if (groups.empty() || groups.back().back() != keyed[k - 1].second) {
                groups.push_back({keyed[k - 1].second});
            }
            groups.back().push_back(keyed[k].second);
        }
    }
    return groups;
}

/// The rows of the groups after each one's first.
std::size_t surplus_of(const std::vector<Group>& groups) {
    std::size_t surplus = 0;
    for (const Group& group : groups) {
        surplus += group.size() - 1;
    }
    return surplus;
}

bool is_unit(std::string_view text) {
    const std::string unit = lowered(text);
    return unit.find_first_of("/%") != std::string::npos || unit.find("°") != std::string::npos ||
           unit.starts_with("deg") ||
           has_word(unit, {"ppm",     "ppb",    "ppt",   "mm",   "cm",      "km",         "in",
                           "inch",    "inches", "ft",    "feet", "kg",      "mg",         "ug",
                           "lb",      "cfs",    "hpa",   "kpa",  "celsius", "fahrenheit", "kelvin",
                           "percent", "per",    "knots", "mph",  "kwh",     "mwh"});
}

/// The share of the targets' variance, by their ranks, that lies between a column's values.
double share_between(const Content& content, const Column& labels,
                     std::span<const std::uint32_t> rows) {
    constexpr std::size_t most = 50'000;
    std::vector<double> sorted;
    for (std::size_t k = 0; k < rows.size(); k += rows.size() / most + 1) {
        sorted.push_back(content.target[rows[k]]);
    }
    std::sort(sorted.begin(), sorted.end());
    std::vector<double> sums(labels.entries());
    std::vector<double> counts(labels.entries());
    double total = 0;
    for (const std::uint32_t row : rows.first(std::min(rows.size(), 20 * most))) {
        const auto [low, high] =
            std::equal_range(sorted.begin(), sorted.end(), content.target[row]);
        const double rank = double((low - sorted.begin()) + (high - sorted.end()));
        sums[labels.code(row)] += rank;
        counts[labels.code(row)] += 1;
        total += rank * rank;
    }
    double between = 0;
    for (std::size_t code = 0; code < sums.size(); ++code) {
        between += counts[code] > 0 ? sums[code] * sums[code] / counts[code] : 0;
    }
    return total > 0 ? between / total : 0;
}

/// Whether many rows share a site and a time, and nearly all of those differ in this column.
bool tells_apart(const Column& labels, const std::vector<Group>& groups, std::size_t rows) {
    std::size_t told = 0;
    for (const Group& group : groups) {
        std::set<std::uint32_t> seen;
        for (const std::uint32_t row : group) {
            seen.insert(labels.code(row));
        }
        told += seen.size() - 1;
    }
    return 5 * told > rows && 10 * told >= 9 * surplus_of(groups);
}

std::optional<Pooling> pooling_in(const Content& content, std::span<const std::uint32_t> rows,
                                  const std::vector<Group>& groups) {
    const Table& table = content.table;
    const NameIndex used(content.settings.columns());
    std::optional<Pooling> best;
    int best_evidence = 0;
    for (std::size_t c = 0; c < table.columns.size(); ++c) {
        const Column& labels = table.columns[c];
        const std::string& name = table.header[c];
        if (labels.entries() < 2 ||
            labels.entries() > std::min<std::size_t>(500, rows.size() / 3) || used.loose(name) ||
            name_key(name) == "fold") {
            continue;
        }
        Pooling found{c, {}};
        std::set<std::string> keys;
        for (const std::uint32_t code : labels.entries_in(rows)) {
            if (!is_missing_word(labels.entry(code)) &&
                keys.insert(lowered(labels.entry(code))).second) {
                found.values.emplace_back(labels.entry(code));
            }
        }
        const bool units = has_word(name, {"unit", "units", "uom", "einheit"});
        const bool variables = !units && names_variables(name);
        const bool apart = found.values.size() > 1 && tells_apart(labels, groups, rows.size());
        if (found.values.size() < 2 || !(units || variables || apart)) {
            continue;
        }
        const bool unlike = share_between(content, labels, rows) > 0.5;
        const int evidence = variables && (apart || unlike) ? 3
                             : apart && unlike              ? 2
                             : units && (std::ranges::any_of(found.values, is_unit) ||
                                         (unlike && found.values.size() <= 3))
                                 ? 1
                                 : 0;
        // Of a variable's code and its name, the name is the better one to show.
        const int weight = 2 * evidence + (evidence > 0 && !is_number(found.values[0]) ? 1 : 0);
        if (weight > best_evidence) {
            best_evidence = weight;
            best = std::move(found);
        }
    }
    return best;
}

/// Replicates agree by chance where the target has few values, so copies count only if they are
/// nearly all of the repeats, and either rare in the table or unlikely to agree.
void warn_of_copies(const Content& content, std::span<const std::uint32_t> rows,
                    const std::vector<Group>& groups) {
    const Table& table = content.table;
    std::size_t copies = 0;
    std::pair<std::uint32_t, std::uint32_t> first{UINT32_MAX, 0};
    for (const Group& group : groups) {
        std::map<std::string, std::uint32_t> seen;
        for (const std::uint32_t row : group) {
            std::string cells;
            for (std::size_t c = 0; c < table.columns.size(); ++c) {
                const bool counter =
                    is_one_of(name_key(table.header[c]), {"", "unnamed:0", "index", "fold"});
                cells.append(counter ? "" : table.columns[c][row]).push_back('\n');
            }
            if (const auto [earlier, fresh] = seen.emplace(std::move(cells), row); !fresh) {
                ++copies;
                first = std::min(first, {row, earlier->second});
            }
        }
    }
    if (copies == 0) {
        return;
    }
    std::vector<double> shares(content.target.values.size());
    for (const std::uint32_t row : rows) {
        shares[content.target.column->code(row)] += 1 / double(rows.size());
    }
    double chance = 0;
    for (const double share : shares) {
        chance += share * share;
    }
    const std::size_t surplus = surplus_of(groups);
    if ((2 * copies > surplus && (20 * surplus < rows.size() || chance < 0.1)) ||
        (copies == surplus && copies >= 50)) {
        log::warn(
            fmt::format("{}: the row is a copy of {} ({} in all), and would count as a second "
                        "measurement; remove it",
                        table.place(first.first),
                        table.later_sources.empty()
                            ? fmt::format("{} {}", table.line_word, table.lines[first.second])
                            : table.place(first.second),
                        counted(copies, "such row")));
    }
}

}  // namespace

bool names_variables(std::string_view column) {
    return has_word(column, {"parameter", "param", "variable", "pollutant", "analyte",
                             "characteristic", "determinand", "indicator", "element"});
}

std::optional<Pooling> find_pooling(const Content& content, std::span<const std::uint32_t> rows) {
    return pooling_in(content, rows, repeats_in(content, rows));
}

void warn_of_repeats(const Content& content, std::span<const std::uint32_t> rows) {
    const std::vector<Group> groups = repeats_in(content, rows);
    warn_of_copies(content, rows, groups);
    if (const std::optional<Pooling> pooled = pooling_in(content, rows, groups)) {
        const Table& table = content.table;
        const Column& labels = table.columns[pooled->column];
        const std::uint32_t second = *std::ranges::find_if(
            rows, [&](std::uint32_t row) { return labels[row] == pooled->values[1]; });
        std::vector<std::string> names(pooled->values.size());
        std::ranges::transform(pooled->values, names.begin(), shown);
        Value where = content.settings.given["where"].is_map() ? content.settings.given["where"]
                                                               : Value::map();
        log::warn(fmt::format(
            "{}: '{}' pools {} variables or units, which would be fitted as one: {}; to keep one, "
            "{}; to fit them all, name that column in data.variable",
            table.place(second, pooled->column), content.settings.target, names.size(),
            listed(names),
            content.settings.advice("where", to_yaml_line(where.set(table.header[pooled->column],
                                                                    pooled->values[0])))));
    }
}

}  // namespace bnf::table
