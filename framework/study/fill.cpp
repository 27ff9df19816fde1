#include "study/fill.hpp"

#include "dataset/learned.hpp"
#include "dataset/variables.hpp"
#include "maps/inputs.hpp"
#include "query/extrapolation.hpp"
#include "query/points.hpp"
#include "store/record.hpp"
#include "support/log.hpp"
#include "table/csv_writer.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace bnf {
namespace {

using Slot = CompleteTable::Slot;

bool has_all_inputs(const table::Content& content, std::uint32_t row) {
    return row != CompleteTable::no_row && (!content.roles.exposure || content.exposure[row] > 0) &&
           std::ranges::none_of(content.exogenous, [&](const table::Numbers& input) {
               return std::isnan(input[row]);
           });
}

/// Gives each gap the inputs of the nearest row of its variable that has them all.
void borrow_inputs(Frame& frame, std::span<const Slot> gaps, const Dataset& dataset,
                   const Encoding& encoding) {
    std::vector<std::uint32_t> complete = every_row(dataset);
    std::erase_if(complete,
                  [&](std::uint32_t row) { return !has_all_inputs(dataset.content(), row); });
    std::vector<std::uint32_t> site_rows(gaps.size());
    std::ranges::transform(gaps, site_rows.begin(), &Slot::site_row);
    const std::size_t width = encoding.schema().exogenous.size();
    for (const VariableRows& own : by_variable(dataset, site_rows)) {
        const std::vector<std::uint32_t> lenders = rows_of_variable(dataset, complete, own.name);
        if (lenders.empty()) {
            throw InputError(
                fmt::format("{}: the row has no variable with values to fill it from; name one, or "
                            "remove the row",
                            dataset.content().table.place(own.rows[0])));
        }
        Frame part = select(frame.rows(), own.places);
        maps::Inputs::borrowed_from(std::make_shared<Frame>(encoding.frame(dataset, lenders)),
                                    encoding)
            .fill(part);
        for (std::size_t k = 0; k < own.places.size(); ++k) {
            std::copy_n(part.exogenous.data() + k * width, width,
                        frame.exogenous.data() + own.places[k] * width);
            if (!part.exposure.empty()) {
                frame.exposure[own.places[k]] = part.exposure[k];
            }
        }
    }
}

/// A gap keeps the inputs that its row has, and takes the others from the nearest row with all.
void add_gap_inputs(Frame& frame, std::span<const Slot> gaps, const CompleteTable& table,
                    const Dataset& dataset, const Encoding& encoding) {
    const table::Content& content = dataset.content();
    std::vector<std::size_t> columns = content.roles.exogenous;
    columns.insert(columns.end(), content.roles.exposure ? 1 : 0,
                   content.roles.exposure.value_or(0));
    if (columns.empty()) {
        return;
    }
    borrow_inputs(frame, gaps, dataset, encoding);

    std::size_t borrowed = 0;
    const std::size_t inputs = content.exogenous.size();
    for (std::size_t g = 0; g < gaps.size(); ++g) {
        const std::uint32_t row = gaps[g].row;
        if (row == CompleteTable::no_row) {
            borrowed += std::ranges::any_of(
                            columns, [&](std::size_t c) { return table.cell(gaps[g], c).empty(); })
                            ? 1
                            : 0;
            continue;
        }
        borrowed += has_all_inputs(content, row) ? 0 : 1;
        for (std::size_t k = 0; k < inputs; ++k) {
            if (std::isnan(content.exogenous[k][row])) {
                continue;
            }
            const auto level =
                encoding.learned().levels_by_name[k].exact(dataset.cell(row, columns[k]));
            frame.exogenous[g * encoding.schema().exogenous.size() + k] =
                !content.format.categorical[k] ? content.exogenous[k][row]
                : level                        ? double(*level)
                                               : -1;
        }
        if (content.exposure[row] > 0) {
            frame.exposure[g] = content.exposure[row];
        }
    }
    if (borrowed > 0) {
        log::warn(fmt::format(
            "the model's inputs are missing at {} of the {}; each takes those of the nearest row, "
            "and its "
            "interval ignores that. If you know them, add rows with the inputs and an empty target",
            table::with_commas(borrowed), table::counted(gaps.size(), "gap")));
    }
}

Frame frame_of_gaps(std::span<const Slot> gaps, const CompleteTable& table, const Dataset& dataset,
                    const Encoding& encoding) {
    const table::Learned& learned = encoding.learned();
    Frame frame{.schema = &encoding.schema()};
    std::vector<double> position(encoding.schema().space.size());
    for (const Slot& gap : gaps) {
        for (std::size_t axis = 0; axis < position.size(); ++axis) {
            position[axis] = dataset.coordinate(gap.site_row, axis);
        }
        const auto named = learned.sites_by_name.exact(dataset.site_name(gap.site_row));
        encoding.append_point(frame, table.instant(gap), position,
                              named                         ? std::int32_t(*named)
                              : learned.site_column.empty() ? encoding.site_at(position)
                                                            : -1);
    }
    const table::Content& content = dataset.content();
    const std::size_t width = encoding.schema().exogenous.size();
    frame.exogenous.resize(gaps.size() * width);
    frame.exposure.resize(content.roles.exposure ? gaps.size() : 0);
    const Annotations at(encoding.schema());
    for (std::size_t g = 0; g < gaps.size(); ++g) {
        if (const double end = content.end(gaps[g].site_row); at.duration && !std::isnan(end)) {
            frame.exogenous[g * width + *at.duration] = encoding.time_of(end) - frame.time[g];
        }
        if (at.area) {
            frame.exogenous[g * width + *at.area] = content.area(gaps[g].site_row) + 1;
        }
    }
    add_gap_inputs(frame, gaps, table, dataset, encoding);
    return frame;
}

/// Each column of a wide table: its name, and its site's code or else its place in the long table.
struct WideColumn {
    std::string name;
    std::string site;
    std::optional<std::size_t> column;
};

std::vector<WideColumn> wide_columns(const table::Content& content) {
    const table::Table& cells = content.table;
    std::vector<WideColumn> columns;
    for (std::size_t c = 0; c < cells.wide_header.size(); ++c) {
        const std::string& name = cells.wide_header[c];
        const auto own = std::find(cells.header.begin() + (content.settings.wide_targets ? 0 : 1),
                                   cells.header.end(), name);
        columns.push_back({name, cells.wide_sites[c],
                           own != cells.header.end()
                               ? std::optional(std::size_t(own - cells.header.begin()))
                               : std::nullopt});
    }
    for (const std::string& site : content.sites().names) {  // those of further files
        if (!table::contains(cells.wide_sites, site) && !content.settings.wide_targets) {
            columns.push_back({site, site, {}});
        }
    }
    return columns;
}

}  // namespace

FilledTable::FilledTable(const CompleteTable& table, const Dataset& dataset,
                         const FittedModel& fitted, Query query)
    : table_(table), content_(dataset.content()), query_(std::move(query)) {
    std::vector<Slot> gaps = table.slots();
    std::erase_if(gaps, [&](const Slot& slot) { return !std::isnan(table.measurement(slot)); });
    gaps_ = gaps.size();
    const Frame frame = frame_of_gaps(gaps, table, dataset, fitted.encoding);
    ExtrapolationCheck check(fitted);
    check.see(frame.rows());
    check.warn(content_.table.wide_header.empty());
    query_.extent = check.found_any() ? &fitted.extent : nullptr;

    const Answers answers = answer(*fitted.model, frame.rows(), query_);
    const bool has_means = gaps.empty() || !std::isnan(answers.values.front());
    const Answers medians =
        has_means ? Answers() : answer(*fitted.model, frame.rows(), {.quantiles = {0.5}});
    const std::size_t width = columns().size();
    const std::size_t first_draw = 2 + query_.quantiles.size();
    predicted_.resize(table.slots().size());
    values_.resize(predicted_.size() * width, NAN);
    for (std::size_t slot = 0, gap = 0; slot < predicted_.size(); ++slot) {
        const std::span row(&values_[slot * width], width);
        if (const double measured = table.measurement(table.slots()[slot]); !std::isnan(measured)) {
            std::ranges::fill(row.subspan(first_draw), 0);
            std::ranges::fill(row.subspan(first_draw, query_.draws), measured);
            row[0] = 0;
        } else {
            std::ranges::copy(answers.table().row(gap), row.begin());
            predicted_[slot] = has_means ? row[0] : medians.table()(gap, 2);
            row[0] = 1;
            ++gap;
        }
    }
    add_conditional_means(dataset, fitted);
    if (const auto empty =
            std::ranges::count_if(predicted_, [](double x) { return std::isnan(x); });
        empty > 0) {
        log::warn(
            fmt::format("the model gives no prediction at {} of the {}; those cells stay empty",
                        empty, table::counted(gaps_, "gap")));
    }
}

/// A limit is no value, so the draws of a censored cell hold its conditional mean too.
void FilledTable::add_conditional_means(const Dataset& dataset, const FittedModel& fitted) {
    if (content_.censored.empty()) {
        return;
    }
    const View<double> all = view(values_, predicted_.size(), columns().size());
    std::vector<std::uint32_t> slots, rows;
    for (std::uint32_t slot = 0; slot < all.rows; ++slot) {
        all.row(slot).back() = NAN;
        if (const Slot& place = table_.slots()[slot];
            table_.censored(place) && content_.usable(place.row)) {
            slots.push_back(slot);
            rows.push_back(place.row);
        }
    }
    const Answers answers = answer(fitted, dataset, rows, {.quantiles = {}, .conditional = true});
    for (std::size_t k = 0; k < slots.size(); ++k) {
        const std::span<double> row = all.row(slots[k]);
        row.back() = answers.table().row(k).back();
        std::ranges::fill(row.subspan(2 + query_.quantiles.size(), query_.draws), row.back());
    }
}

void FilledTable::append_target(std::string& line, std::size_t slot, std::size_t draw) const {
    const Slot& place = table_.slots()[slot];
    if (!std::isnan(table_.measurement(place))) {
        append_csv_cell(line, table_.cell(place, content_.roles.target.value_or(0)));
    } else {
        append_csv_number(line, draw == 0 ? predicted_[slot]
                                          : values()(slot, 1 + query_.quantiles.size() + draw));
    }
}

std::vector<std::string> FilledTable::columns() const {
    std::vector<std::string> names = query_.columns();
    names.front() = "filled";
    names.insert(names.end(), content_.censored.empty() ? 0 : 1, "conditional_mean");
    return names;
}

void FilledTable::write_long(PredictionFile& out) const {
    out.write_header(content_.table.header, columns());
    out.write_rows(values(), [&](std::string& line, std::size_t slot) {
        for (std::size_t column = 0; column < content_.table.header.size(); ++column) {
            if (column == content_.roles.target) {
                append_target(line, slot, 0);
            } else {
                append_csv_cell(line, table_.cell(table_.slots()[slot], column));
            }
            line += ',';
        }
    });
}

void FilledTable::write_wide(PredictionFile& out, std::size_t draw) const {
    const std::vector<WideColumn> columns = wide_columns(content_);
    std::string text;
    for (const WideColumn& column : columns) {
        append_csv_cell(text, column.name);
        text += ',';
    }
    text.back() = '\n';
    const std::vector<Slot>& slots = table_.slots();
    // A line holds all the sites at one time, or all the targets at one time and site.
    const bool of_targets = content_.settings.wide_targets;
    const std::optional<std::size_t> label =
        of_targets ? content_.roles.variable : content_.roles.site;
    const auto line_of = [&](const Slot& slot) {
        return std::pair(slot.moment, of_targets ? content_.sites().of_row[slot.site_row] : 0);
    };
    for (std::size_t first = 0, end = 0; first < slots.size(); first = end) {
        // A time that the input has twice keeps both its lines.
        std::map<std::string_view, std::vector<std::size_t>> by_site;
        for (; end < slots.size() && line_of(slots[end]) == line_of(slots[first]); ++end) {
            by_site[table_.cell(slots[end], label.value_or(0))].push_back(end);
        }
        const std::vector<std::size_t>& lines =
            std::ranges::max_element(by_site, {}, [](const auto& site) {
                return site.second.size();
            })->second;
        for (std::size_t line = 0; line < lines.size(); ++line) {
            for (const WideColumn& column : columns) {
                if (const auto site = by_site.find(column.site);
                    site != by_site.end() && line < site->second.size()) {
                    append_target(text, site->second[line], draw);
                } else if (column.site.empty() && column.column) {
                    append_csv_cell(text, table_.cell(slots[lines[line]], *column.column));
                }
                text += ',';
            }
            text.back() = '\n';
        }
        if (text.size() > 1 << 20 || end == slots.size()) {
            out.write_text(std::exchange(text, {}));
        }
    }
}

}  // namespace bnf
