// `bnf fill` for a fitted model and typed columns.

#include "api/model_state.hpp"
#include "api/support.hpp"
#include "dataset/learned.hpp"
#include "dataset/loading.hpp"
#include "study/fill.hpp"
#include "table/text.hpp"

#include <cmath>

namespace bnf::api {
namespace {

/// As the model's own rows were read, but for the sites, which it already knows.
Dataset table_to_fill(const FittedModel& fitted, const Columns& columns) {
    Value data = fitted.settings["data"];
    for (const char* key : {"path", "sheet", "sites"}) {
        data.erase(key);
    }
    table::Settings settings = table::model_settings(data, fitted.encoding.schema());
    settings.polygons = fitted.encoding.learned().areas;
    return table::load(std::move(settings), {columns.path()}, "",
                       fitted.encoding.learned().site_list);
}

}  // namespace

Filled fill(const Model& model, const Columns& columns, const FillOptions& options) {
    const FittedModel& fitted = model.state().fitted;
    const Query query =
        query_from({.out = {},
                    .quantiles = options.quantiles,
                    .draws = options.draws > 0 ? std::optional(options.draws) : std::nullopt},
                   fitted);
    const Dataset dataset = table_to_fill(fitted, columns);
    const table::Content& content = dataset.content();
    const table::Table& cells = content.table;
    const bool wide = !cells.wide_header.empty();
    require(wide || !cells.melted_name,
            "the table has a column for each time; give it a row for each time instead");
    const CompleteTable table(dataset, fitted.encoding, options.existing);
    const std::vector<CompleteTable::Slot>& slots = table.slots();
    require(slots.size() * (options.draws + 1) <= 200'000'000,
            "the filled table and its draws are over the limit of 200,000,000 values; ask for "
            "fewer draws");
    const FilledTable predicted(table, dataset, fitted, query);

    Filled filled{.answers = {predicted.columns(), slots.size()}};
    put_answers(filled.answers, 0, predicted.values());
    filled.answers.names.insert(filled.answers.names.begin(), content.settings.target);
    filled.answers.values.insert(filled.answers.values.begin(), slots.size(), 0);

    // Reading may have dropped or multiplied rows, but each keeps its number in the table.
    const auto number_of = [&](std::uint32_t row) {
        return row == CompleteTable::no_row ? -1 : std::int64_t{cells.lines[row]};
    };
    std::map<std::string_view, std::string> column_of_site;
    for (std::size_t c = 0; c < cells.wide_header.size(); ++c) {
        column_of_site[cells.wide_sites[c]] = cells.wide_header[c];
    }
    for (std::size_t s = 0; s < slots.size(); ++s) {
        const double measured = table.measurement(slots[s]);
        filled.answers.values[s] = std::isnan(measured) ? predicted.predicted(s) : measured;
        filled.rows.push_back(number_of(slots[s].row));
        filled.site_rows.push_back(number_of(slots[s].site_row));
        filled.instants.push_back(table.instant(slots[s]));
        if (wide) {
            filled.site_columns.push_back(
                column_of_site[content.settings.wide_targets
                                   ? content.variable(slots[s].site_row)
                                   : dataset.site_name(slots[s].site_row)]);
        }
    }
    for (std::size_t c = 0; c < cells.header.size(); ++c) {
        std::vector<std::int64_t>& sources = filled.cells[cells.header[c]];
        const bool is_time = table::contains(content.roles.time, c);
        for (const CompleteTable::Slot& slot : slots) {
            sources.push_back(number_of(table.source_row(slot, c)));
            if (is_time && sources.back() < 0) {
                filled.spellings[cells.header[c]][table.instant(slot)] = table.cell(slot, c);
            }
        }
    }
    return filled;
}

}  // namespace bnf::api
