#include "dataset/dataset.hpp"

#include "dataset/loading.hpp"
#include "dataset/reshape.hpp"
#include "numerics/hash.hpp"

#include <bnf/random.hpp>

namespace bnf {

Dataset Dataset::read(const Value& data) {
    const table::Settings settings(data);
    return table::load(settings, settings.paths, "");
}

Dataset Dataset::from_cells(const Value& data, const std::vector<std::string>& header,
                            const std::vector<std::vector<std::string>>& rows,
                            const std::string& source) {
    table::Settings settings(data);
    table::Reshaper reshaped(settings);
    table::Table cells = reshaped(table::table_of(header, rows, source));
    reshaped.report_filter(cells);
    settings.points = !table::find_column(cells.header, settings.target, source);
    return table::dataset_of(std::move(cells), std::move(settings), std::move(reshaped.sites));
}

std::size_t Dataset::size() const {
    return content_ ? content_->table.size() : 0;
}

const std::vector<std::string>& Dataset::header() const {
    return content_->table.header;
}

std::string_view Dataset::cell(std::size_t row, std::size_t column) const {
    return content_->table.columns[column][row];
}

double Dataset::target(std::size_t row) const {
    return content_->usable(row) ? content_->target[row] : NAN;
}

std::string_view Dataset::site_name(std::size_t row) const {
    if (const auto& column = content_->roles.site) {
        return cell(row, *column);
    }
    const table::SiteNumbers& sites = content_->sites();
    return sites.names[sites.of_row[row]];
}

double Dataset::instant(std::size_t row) const {
    return content_->instant[row];
}

double Dataset::coordinate(std::size_t row, std::size_t axis) const {
    return content_->space[axis][row];
}

std::string Dataset::hash() const {
    const table::Table& cells = content_->table;
    std::uint64_t hash = std::min(cells.second_from, cells.size());
    const auto add = [&](std::uint64_t item) { hash = Random(hash ^ item)(); };
    for (std::size_t c = 0; c < cells.columns.size(); ++c) {
        add(numerics::hash(cells.header[c]));
        for (std::size_t row = 0; row < cells.size(); ++row) {
            add(numerics::hash(cells.columns[c][row]));
        }
    }
    if (const AreaList& areas = content_->settings.polygons) {
        Writer shapes;
        for (const NamedArea& area : *areas) {
            shapes.put(area.name, area.points, area.weights);
        }
        add(numerics::hash(shapes.bytes()));
    }
    return numerics::hexadecimal(hash);
}

}  // namespace bnf
