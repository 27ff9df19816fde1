#include "dataset/variables.hpp"

#include "dataset/content.hpp"
#include "support/suggest.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace bnf {

std::vector<VariableRows> by_variable(const Dataset& dataset, std::span<const std::uint32_t> rows) {
    const table::Content& content = dataset.content();
    std::map<std::string_view, VariableRows> found;
    for (std::uint32_t place = 0; place < rows.size(); ++place) {
        VariableRows& own = found[content.variable(rows[place])];
        own.rows.push_back(rows[place]);
        own.places.push_back(place);
    }
    std::vector<VariableRows> all;
    for (auto& [name, own] : found) {
        own.name = name;
        all.push_back(std::move(own));
    }
    const std::vector<std::string>& order = content.settings.variables;
    std::ranges::stable_sort(all, {}, [&](const VariableRows& own) {
        return std::ranges::find(order, own.name) - order.begin();
    });
    return all;
}

std::vector<std::uint32_t> rows_of_variable(const Dataset& dataset,
                                            std::span<const std::uint32_t> rows,
                                            const std::string& name) {
    std::vector<std::uint32_t> own(rows.begin(), rows.end());
    std::erase_if(own, [&](std::uint32_t row) {
        return !name.empty() && dataset.content().variable(row) != name;
    });
    return own;
}

namespace table {
namespace {

/// `sources` has each variable's column of values, if there is one.
Table stacked(const Table& wide, const std::vector<std::optional<std::size_t>>& sources,
              const Settings& settings) {
    std::vector<std::uint32_t> rows;
    rows.reserve(wide.size() * sources.size());
    Column names;
    Column values;
    for (std::uint32_t row = 0; row < wide.size(); ++row) {
        for (std::size_t v = 0; v < sources.size(); ++v) {
            rows.push_back(row);
            names.push(settings.variables[v]);
            values.push(sources[v] ? wide.columns[*sources[v]][row] : "");
        }
    }
    Table table = wide.blank();
    for (const std::uint32_t row : rows) {
        table.add_row_like(wide, row);
    }
    table.wide_header = wide.header;
    table.wide_sites.assign(wide.header.size(), "");
    values.plain = true;
    for (std::size_t c = 0; c < wide.header.size(); ++c) {
        if (const auto source = std::ranges::find(sources, std::optional(c));
            source != sources.end()) {
            table.wide_sites[c] = settings.variables[source - sources.begin()];
            values.plain = values.plain && wide.columns[c].plain;
        } else {
            table.add_column(wide.header[c], wide.columns[c].select(rows));
        }
    }
    table.add_column(settings.variable, std::move(names));
    if (table.header.size() <= wide.header.size()) {
        table.melted_name = table.header.size() - 1;
        table.melted_value = table.header.size();
        table.add_column(settings.target, std::move(values));
    }
    return table;
}

}  // namespace

Table with_variables_as_rows(Table table, Settings& settings) {
    if (settings.variable.empty()) {
        return table;
    }
    const auto column = [&](const std::string& name) {
        return find_column(table.header, name, table.source);
    };
    if (settings.points && !column(settings.variable)) {
        std::ranges::replace(settings.categorical, settings.variable, std::string("variable"));
        settings.exogenous.back() = settings.variable = "variable";
    }
    if (settings.points ? column(settings.variable).has_value() : !settings.wide_targets) {
        return table;
    }
    std::vector<std::optional<std::size_t>> sources(settings.variables.size());
    for (std::size_t v = 0; v < sources.size() && settings.wide_targets; ++v) {
        const std::string& name = settings.variables[v];
        sources[v] = column(name);
        if (!sources[v] && !settings.points) {
            settings.given["target"].refuse(fmt::format("{} has no column '{}' (data.target); {}",
                                                        table.source, name,
                                                        suggest(name, table.header)));
        }
    }
    if (!settings.wide_targets && column(settings.target)) {
        throw InputError(fmt::format(
            "{} has values of '{}', but no column that names their variable; add the column '{}'",
            table.source, settings.target, settings.given["variable"].text()));
    }
    for (const std::string& name : {settings.variable, settings.target}) {
        if (column(name) && !contains(sources, column(name))) {
            throw InputError(fmt::format(
                "{} has a column '{}', a name that outputs need when there are several targets; "
                "rename it",
                table.source, name));
        }
    }
    return stacked(table, sources, settings);
}

}  // namespace table
}  // namespace bnf
