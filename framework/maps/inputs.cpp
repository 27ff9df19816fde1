#include "maps/inputs.hpp"

#include "dataset/learned.hpp"
#include "io/gis.hpp"
#include "maps/points.hpp"
#include "support/log.hpp"
#include "table/numbers.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace bnf::maps {
namespace {

double input_value(const Rows& rows, std::size_t row, std::size_t column) {
    return column < Annotations(*rows.schema).inputs ? rows.exogenous(row, column)
                                                     : rows.exposure[row];
}

bool fixed_at_each_site(const Rows& rows, std::size_t column) {
    std::map<std::int32_t, double> first;
    for (std::size_t row = 0; row < rows.size(); ++row) {
        const double value = input_value(rows, row, column);
        if (rows.site[row] >= 0 &&
            first.try_emplace(rows.site[row], value).first->second != value) {
            return false;
        }
    }
    return true;
}

}  // namespace

std::vector<std::string> Inputs::input_names(const Schema& schema, const std::string& exposure) {
    std::vector<std::string> names(Annotations(schema).inputs);
    std::ranges::transform(std::span(schema.exogenous).first(names.size()), names.begin(),
                           &Exogenous::name);
    names.insert(names.end(), exposure.empty() ? 0 : 1, exposure);
    return names;
}

Inputs Inputs::borrowed_from(const std::shared_ptr<const Frame>& rows, const Encoding& encoding) {
    Inputs inputs;
    inputs.encoding_ = encoding;
    inputs.names_ = input_names(encoding.schema(), rows->exposure.empty() ? "" : "exposure");
    inputs.exogenous_ = encoding.learned().inputs().size();
    Source fixed{.rows = rows, .by_place = true, .lenient = true};
    Source changing{.rows = rows, .by_time = true, .by_place = true, .lenient = true};
    for (std::size_t column = 0; column < inputs.names_.size(); ++column) {
        (fixed_at_each_site(rows->rows(), column) ? fixed : changing).columns.push_back(column);
    }
    inputs.add(std::move(fixed));
    inputs.add(std::move(changing));
    return inputs;
}

void Inputs::add(Source source) {
    if (source.columns.empty()) {
        return;
    }
    const Rows rows = source.rows->rows();
    for (std::uint32_t row = 0; row < rows.size(); ++row) {
        source.moments[source.by_time ? rows.time[row] : 0].rows.push_back(row);
    }
    sources_.push_back(std::move(source));
}

Inputs::Moment& Inputs::moment_at(Source& source, double time) const {
    constexpr double tolerance = 1e-6;
    time = source.by_time ? time : 0;
    auto found = source.moments.lower_bound(time);
    if (found == source.moments.end() ||
        (found != source.moments.begin() && time - std::prev(found)->first < found->first - time)) {
        --found;
    }
    if (!source.lenient && std::abs(found->first - time) > tolerance) {
        throw InputError(fmt::format("{} has no row at {}; add one for each time to predict at",
                                     source.name,
                                     encoding_.format_instant(encoding_.instant_of(time))));
    }
    Moment& moment = found->second;
    if (moment.nearest) {
        return moment;
    }
    // Rows for one place must agree, or else the choice between them would be arbitrary.
    const Rows rows = source.rows->rows();
    std::map<std::pair<std::int32_t, std::vector<double>>, std::uint32_t> places;
    std::vector<std::uint32_t> distinct;
    for (const std::uint32_t row : moment.rows) {
        const auto at = rows.space.row(row);
        const auto [place, is_new] =
            places.try_emplace({rows.site[row], {at.begin(), at.end()}}, row);
        if (is_new) {
            distinct.push_back(row);
            moment.row_of_site.emplace(rows.site[row], row);
        }
        for (const std::size_t column : source.columns) {
            if (!source.lenient && (rows.site[row] >= 0 || !at.empty()) &&
                input_value(rows, row, column) != input_value(rows, place->second, column)) {
                throw InputError(fmt::format(
                    "{} gives several values of '{}' for one time and place; it needs the model's "
                    "time or place columns to tell its rows apart",
                    source.name, names_[column]));
            }
        }
    }
    moment.nearest.emplace(rows, distinct);
    return moment;
}

std::uint32_t Inputs::row_for(Source& source, const Rows& points, std::size_t point) const {
    const Moment& moment = moment_at(source, points.time[point]);
    const std::int32_t site = points.site[point];
    if (!source.by_place) {
        return moment.rows.front();
    }
    if (const auto own = moment.row_of_site.find(site);
        site >= 0 && own != moment.row_of_site.end()) {
        return own->second;
    }
    if (points.space.columns == 0 && !source.lenient) {
        throw InputError(fmt::format("{} has no row for the site {}; add one", source.name,
                                     table::shown(encoding_.site_names().at(site))));
    }
    const Nearest::Found found = moment.nearest.value().find(points.space.row(point));
    source.farthest = std::max(source.farthest, found.distance);
    return found.row;
}

void Inputs::keep_covered(Grid& grid) const {
    for (const auto& [column, file] : rasters_) {
        std::vector<table::MapPoint> centres;
        centres.reserve(grid.cells.size());
        for (const std::uint32_t cell : grid.cells) {
            centres.push_back({grid.centre(cell).x, grid.centre(cell).y});
        }
        const std::vector<double> values = table::sample_raster(file, centres, settings_.value());
        std::vector<std::uint32_t> kept;
        for (std::size_t k = 0; k < values.size(); ++k) {
            if (!std::isnan(values[k])) {
                kept.push_back(grid.cells[k]);
            }
        }
        if (kept.empty()) {
            throw InputError(
                file + " has no value in any cell of the grid; check that it covers the area");
        }
        if (kept.size() < values.size()) {
            log::warn(fmt::format("{} has no value in {} of the grid's {}, which are left out",
                                  file, table::with_commas(values.size() - kept.size()),
                                  table::counted(values.size(), "cell")));
        }
        grid.cells = std::move(kept);
    }
}

void Inputs::fill_from_raster(Frame& frame, std::size_t column, const std::string& file) const {
    const Rows rows = frame.rows();
    const Axes axes = plane_of(encoding_.schema(), "a raster");
    std::vector<table::MapPoint> points(rows.size());
    for (std::size_t row = 0; row < rows.size(); ++row) {
        points[row] = {rows.space(row, axes.x), rows.space(row, axes.y)};
    }
    const std::vector<double> values = table::sample_raster(file, points, settings_.value());
    const std::span<const Exogenous> exogenous = encoding_.learned().inputs();
    for (std::size_t row = 0; row < rows.size(); ++row) {
        double value = values[row];
        if (std::isnan(value) || (column == exogenous.size() && value <= 0)) {
            throw InputError(
                fmt::format("{} has no value of '{}' at {}, {}; fill its gaps, or ask for an area "
                            "that it covers",
                            file, names_[column], points[row][0], points[row][1]));
        }
        if (column < exogenous.size() && !exogenous[column].levels.empty()) {
            const auto level =
                encoding_.learned().levels_by_name[column].loose(table::number_text(value));
            if (!level) {
                log::warn(fmt::format(
                    "{}: the level {} of '{}' was not seen in training, and gets the pooled effect",
                    file, value, names_[column]));
            }
            value = level ? double(*level) : -1;
        }
        (column < exogenous.size() ? frame.exogenous[row * rows.exogenous.columns + column]
                                   : frame.exposure[row]) = value;
    }
}

void Inputs::fill(Frame& frame) {
    const std::size_t count = frame.time.size();
    const std::size_t width = encoding_.schema().exogenous.size();
    frame.exogenous.resize(count * width);
    frame.exposure.resize(names_.size() > exogenous_ ? count : 0);
    for (std::size_t point = 0; point < count && chosen_; ++point) {
        frame.exogenous[point * width + exogenous_ - 1] = double(*chosen_);
    }
    for (const auto& [column, file] : rasters_) {
        fill_from_raster(frame, column, file);
    }
    const Rows points = frame.rows();
    for (Source& source : sources_) {
        const Rows rows = source.rows->rows();
        for (std::size_t point = 0; point < count; ++point) {
            const std::uint32_t row = row_for(source, points, point);
            for (const std::size_t column : source.columns) {
                (column < exogenous_ ? frame.exogenous[point * width + column]
                                     : frame.exposure[point]) = input_value(rows, row, column);
            }
        }
    }
}

void Inputs::note_distances() const {
    for (const Source& source : sources_) {
        if (source.farthest > 0) {
            log::note(fmt::format(
                "points took their inputs from the nearest row of {}, up to {:.3g}{} away",
                source.name, source.farthest, encoding_.schema().geographic() ? " km" : ""));
        }
    }
}

}  // namespace bnf::maps
