#include "dataset/sites.hpp"

#include "dataset/reshape.hpp"
#include "io/formats.hpp"
#include "support/log.hpp"
#include "support/suggest.hpp"
#include "table/numbers.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace bnf::table {
namespace {

constexpr std::size_t shared_name = SIZE_MAX;

/// The columns of a wide table that are neither sites nor measurements: an index, a total.
bool is_summary_column(std::string_view name) {
    return is_one_of(name_key(name),
                     {"", "total", "sum", "all", "mean", "average", "index", "unnamed:0", "fold"});
}

std::size_t code_column(const Table& sites, const Table& data, const Settings& settings) {
    const auto data_site =
        settings.site.empty() ? std::nullopt : find_column(data.header, settings.site, data.source);
    if (const auto named =
            data_site ? find_column(sites.header, settings.site, sites.source) : std::nullopt) {
        return *named;
    }
    // The codes in use are the names of a wide table's columns, or a long table's cells.
    std::set<std::string> names;
    for (const std::string& name : data.header) {
        names.insert(label_key(name));
    }
    std::size_t best = 0;
    std::size_t most = 0;
    for (std::size_t c = 0; c < sites.header.size(); ++c) {
        if (sites.header[c].empty() || contains(settings.space, sites.header[c])) {
            continue;
        }
        std::set<std::string> used = names;
        const auto twin =
            data_site ? data_site : find_column(data.header, sites.header[c], data.source);
        for (std::size_t code = 0; twin && code < data.columns[*twin].entries(); ++code) {
            used.insert(label_key(data.columns[*twin].entry(code)));
        }
        std::size_t found = 0;
        for (std::size_t code = 0; code < sites.columns[c].entries(); ++code) {
            const std::string_view cell = sites.columns[c].entry(code);
            found += cell.empty() ? 0 : used.count(label_key(cell));
        }
        best = found > most ? c : best;
        most = std::max(most, found);
    }
    if (most == 0) {
        throw InputError(
            fmt::format("no column of {} holds the site codes of {}; they must be its column "
                        "names, or the cells of data.site",
                        sites.source, data.source));
    }
    return best;
}

/// The wanted columns that the sites file has, under the names that the settings give them.
std::vector<std::pair<std::string, std::size_t>> site_attributes(Table& sites,
                                                                 const Settings& settings) {
    std::vector<std::string> wanted = settings.space;
    wanted.insert(wanted.end(), settings.exogenous.begin(), settings.exogenous.end());
    wanted.insert(wanted.end(), settings.exposure.empty() ? 0 : 1, settings.exposure);
    std::vector<std::pair<std::string, std::size_t>> found;
    std::vector<NumberProfile> profiles(wanted.size());
    std::vector<const NumberProfile*> numeric;
    std::vector<std::size_t> numeric_columns;
    for (std::size_t k = 0; k < wanted.size(); ++k) {
        const bool axis = k < settings.space.size();
        const auto column = axis ? find_axis(sites, settings, k)
                                 : find_column(sites.header, wanted[k], sites.source);
        if (!column) {
            continue;
        }
        found.emplace_back(wanted[k], *column);
        profiles[k].see(sites, *column, MissingCodes(settings),
                        int(k) == settings.latitude || int(k) == settings.longitude);
        if (const Example& cell = profiles[k].text; axis && cell) {
            throw InputError(fmt::format("{}: {} is not a number", cell.place, shown(cell.text)));
        }
        if (profiles[k].numbers >= profiles[k].texts &&
            !contains(settings.categorical, wanted[k])) {
            numeric.push_back(&profiles[k]);
            numeric_columns.push_back(*column);
        }
    }
    const std::vector<Decimal> decimals = settle_decimals(numeric, sites.delimiter, settings);
    for (std::size_t k = 0; k < decimals.size(); ++k) {
        make_plain(sites.columns[numeric_columns[k]], decimals[k]);
    }
    return found;
}

/// By column of a wide table: its site's code, or nothing.
std::vector<std::string> site_columns(const Table& table, const SiteList& sites,
                                      const Settings& settings) {
    std::set<std::string> used;
    for (const std::string& name : settings.columns()) {
        used.insert(name_key(name));
    }
    const NameIndex index(sites.codes);
    std::vector<std::string> codes(table.header.size());
    std::set<std::string> seen;
    for (std::size_t c = 0; c < codes.size(); ++c) {
        const std::string& name = table.header[c];
        if (name.empty() || used.contains(name_key(name))) {
            continue;
        }
        if (const auto site = index.loose(name)) {
            codes[c] = sites.codes[*site];
        } else if (sites.codes.empty() && !is_summary_column(name)) {
            codes[c] = name;
        }
        if (!codes[c].empty() && !seen.insert(codes[c]).second) {
            throw InputError(
                fmt::format("{}: two columns are named after the site {}; rename or remove one",
                            table.source, shown(codes[c])));
        }
    }
    return codes;
}

void report_other_columns(const Table& wide, const std::vector<std::string>& codes,
                          const Settings& settings) {
    const NameIndex used(settings.columns());
    std::vector<std::string> summaries;
    std::vector<std::string> unknown;
    for (std::size_t c = 0; c < codes.size(); ++c) {
        if (codes[c].empty() && !wide.header[c].empty() && !used.loose(wide.header[c])) {
            (is_summary_column(wide.header[c]) ? summaries : unknown)
                .push_back(shown(wide.header[c]));
        }
    }
    if (!summaries.empty() && !settings.points) {
        log::note(fmt::format("{}: a column for each site, apart from {}", wide.source,
                              listed(summaries)));
    }
    if (!unknown.empty()) {
        log::warn(
            fmt::format("{}: these columns match no known site, and are not read as sites: {}; "
                        "data.sites must list every site",
                        wide.source, listed(unknown)));
    }
}

void join_sites(Table& table, std::size_t site_column, const SiteList& sites,
                const Settings& settings) {
    const NameIndex index(sites.codes);
    for (std::size_t k = 0; k < sites.header.size(); ++k) {
        const std::string& name = sites.header[k];
        const auto axis = std::size_t(
            std::find(settings.space.begin(), settings.space.end(), name) - settings.space.begin());
        const bool is_axis = axis < settings.space.size();
        if (is_axis ? find_axis(table, settings, axis)
                    : find_column(table.header, name, table.source)) {
            continue;
        }
        const Column& codes = table.columns[site_column];
        Column column;
        column.plain = true;
        std::vector<std::uint32_t> entries(codes.entries());
        for (std::size_t code = 0; code < entries.size(); ++code) {
            const auto site = index.loose(codes.entry(code));
            if (!site || (is_axis && is_missing_word(sites.cells[k][*site]))) {
                throw InputError(fmt::format(
                    "{}: the site {} has no {} in {}; {}",
                    table.place(codes.first_row(code), site_column), shown(codes.entry(code)), name,
                    sites.source, site ? "fill it in" : suggest(codes.entry(code), sites.codes)));
            }
            entries[code] = column.intern(sites.cells[k][*site]);
        }
        for (std::size_t row = 0; row < table.size(); ++row) {
            column.push_entry(entries[codes.code(row)]);
        }
        table.add_column(name, std::move(column));
    }
}

}  // namespace

NameIndex::NameIndex(const std::vector<std::string>& names) {
    for (std::size_t i = 0; i < names.size(); ++i) {
        exact_.emplace(names[i], i);
        const auto [place, fresh] = loose_.emplace(label_key(names[i]), i);
        place->second = fresh ? i : shared_name;
    }
}

std::optional<std::size_t> NameIndex::exact(std::string_view name) const {
    const auto found = exact_.find(name);
    return found == exact_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<std::size_t> NameIndex::loose(std::string_view name) const {
    if (const auto found = exact(name); found || name.empty()) {
        return found;
    }
    const auto found = loose_.find(label_key(name));
    return found == loose_.end() || found->second == shared_name ? std::nullopt
                                                                 : std::optional(found->second);
}

Table melted(const Table& wide, const std::vector<std::string>& labels,
             const std::string& label_column, const std::string& value_column) {
    Table table = wide.blank();
    table.add_column(label_column, {});
    std::vector<std::size_t> kept;
    bool plain = true;
    for (std::size_t c = 0; c < labels.size(); ++c) {
        plain = plain && (labels[c].empty() || wide.columns[c].plain);
        if (labels[c].empty() && !wide.header[c].empty()) {
            kept.push_back(c);
            table.add_column(wide.header[c], {});
            table.columns.back().plain = wide.columns[c].plain;
        }
    }
    table.add_column(value_column, {});
    table.columns.back().plain = plain;
    table.melted_name = 0;
    table.melted_value = kept.size() + 1;
    for (std::size_t row = 0; row < wide.size(); ++row) {
        for (std::size_t c = 0; c < labels.size(); ++c) {
            if (labels[c].empty()) {
                continue;
            }
            table.add_row_like(wide, row);
            table.columns.front().push(labels[c]);
            for (std::size_t k = 0; k < kept.size(); ++k) {
                table.columns[k + 1].push(wide.columns[kept[k]][row]);
            }
            table.columns.back().push(wide.columns[c][row]);
        }
    }
    return table;
}

Settings for_sites_file(const Settings& settings) {
    Settings own = settings.for_other_file();
    own.time.clear();
    own.target.clear();
    own.variables.clear();
    return own;
}

SiteList read_sites(const Settings& settings, const Table& data) {
    if (settings.sites.empty()) {
        return {};
    }
    const Settings own = for_sites_file(settings);
    Table table = open_table(Input(settings.sites, own), own, true)->next(SIZE_MAX);
    tidy_coordinates(table, own);
    const std::size_t codes = code_column(table, data, own);
    const auto attributes = site_attributes(table, own);
    SiteList sites;
    sites.source = table.source;
    sites.site_column = table.header[codes];
    sites.cells.resize(attributes.size());
    std::map<std::string_view, std::size_t> first_rows;
    for (std::size_t row = 0; row < table.size(); ++row) {
        const std::string_view code = table.columns[codes][row];
        const auto [first, fresh] = first_rows.emplace(code, row);
        sites.codes.insert(sites.codes.end(), fresh ? 1 : 0, std::string(code));
        for (std::size_t k = 0; k < attributes.size(); ++k) {
            const Column& column = table.columns[attributes[k].second];
            if (fresh) {
                sites.cells[k].emplace_back(column[row]);
            } else if (column[row] != column[first->second]) {
                throw InputError(
                    fmt::format("{}: the site {} has another value on line {}; keep one row for it",
                                table.place(row, attributes[k].second), shown(code),
                                table.lines[first->second]));
            }
        }
    }
    for (const auto& attribute : attributes) {
        sites.header.push_back(attribute.first);
    }
    if (attributes.empty()) {
        settings.given["sites"].refuse(
            fmt::format("{} has none of the columns of data.space; it has {}", table.source,
                        listed(table.header)));
    }
    return sites;
}

std::optional<std::size_t> find_axis(const Table& table, const Settings& settings,
                                     std::size_t axis) {
    const auto named = find_column(table.header, settings.space[axis], table.source);
    const bool latitude = int(axis) == settings.latitude;
    if (named || !settings.other_file || (!latitude && int(axis) != settings.longitude)) {
        return named;
    }
    if (const std::string& declared = latitude ? table.declared.latitude : table.declared.longitude;
        !declared.empty()) {
        return find_column(table.header, declared, table.source);
    }
    return only_column(table.header, latitude ? names_latitude : names_longitude);
}

Table with_sites(Table table, const SiteList& sites, Settings& settings) {
    if (settings.site.empty() && (settings.layout == "wide" || !sites.codes.empty())) {
        settings.site = sites.site_column.empty() ? "site" : sites.site_column;
    }
    const auto has = [&](const std::string& name) {
        return find_column(table.header, name, table.source).has_value();
    };
    const bool may_be_wide =
        settings.layout.empty() && !sites.codes.empty() && !has(settings.target) &&
        !has(settings.site) &&
        !(settings.points && !settings.space.empty() && find_axis(table, settings, 0));
    if (settings.layout == "wide" || may_be_wide) {
        const std::vector<std::string> codes = site_columns(table, sites, settings);
        if (std::ranges::any_of(codes, [](const std::string& code) { return !code.empty(); })) {
            report_other_columns(table, codes, settings);
            table.wide_header = table.header;
            table.wide_sites = codes;
            table = melted(table, codes, settings.site, settings.target);
        }
    }
    if (const auto site = settings.site.empty()
                              ? std::nullopt
                              : find_column(table.header, settings.site, table.source)) {
        join_sites(table, *site, sites, settings);
    }
    return table;
}

}  // namespace bnf::table
