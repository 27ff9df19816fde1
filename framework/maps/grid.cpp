#include "maps/grid.hpp"

#include "table/text.hpp"

#include <bnf/errors.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bnf::maps {
namespace {

/// A box that is a whole number of cells wide must not gain one from rounding.
double cells_along(double length, double size) {
    return std::max(1.0, std::ceil(length / size - 1e-6));
}

/// Rounded to a decimal far finer than the cell, so that 0.1 + 0.05 is written as 0.15.
double tidy_centre(double start, double size, std::size_t index) {
    const double scale = std::pow(10.0, std::max(0.0, 9 - std::ceil(std::log10(size))));
    return std::round((start + (static_cast<double>(index) + 0.5) * size) * scale) / scale;
}

std::vector<std::uint32_t> marked_cells(const std::vector<bool>& marked) {
    std::vector<std::uint32_t> cells;
    for (std::uint32_t cell = 0; cell < marked.size(); ++cell) {
        if (marked[cell]) {
            cells.push_back(cell);
        }
    }
    return cells;
}

}  // namespace

std::optional<Axes> axes_of(const Schema& schema) {
    if (schema.space.size() != 2) {
        return std::nullopt;
    }
    const bool north_first =
        schema.geographic() ? schema.latitude == 0 : table::names_northing(schema.space[0]);
    return north_first ? Axes{1, 0} : Axes{0, 1};
}

double Grid::x(std::size_t column) const {
    return tidy_centre(corner.x, cell_width, column);
}

double Grid::y(std::size_t row) const {
    return tidy_centre(corner.y, cell_height, row);
}

void check_cell_count(const Box& box, double cell_width, double cell_height) {
    const double columns = cells_along(box.width(), cell_width);
    const double rows = cells_along(box.height(), cell_height);
    if (!(columns * rows <= cell_limit)) {
        throw InputError(
            fmt::format("a grid of {:.6g} by {:.6g} cells is over the limit of {:.0f} cells; use a "
                        "coarser resolution (it is in the units of the coordinates) or a smaller "
                        "area",
                        columns, rows, cell_limit));
    }
}

Grid grid_over(const Box& box, double cell_width, double cell_height) {
    check_cell_count(box, cell_width, cell_height);
    Grid grid{.corner = {box.west, box.south},
              .cell_width = cell_width,
              .cell_height = cell_height,
              .columns = static_cast<std::size_t>(cells_along(box.width(), cell_width)),
              .rows = static_cast<std::size_t>(cells_along(box.height(), cell_height))};
    grid.cells.resize(grid.columns * grid.rows);
    std::iota(grid.cells.begin(), grid.cells.end(), 0U);
    return grid;
}

void keep_inside(Grid& grid, const Region& region) {
    const auto first_column_from = [&](double x) {
        const double column = std::ceil((x - grid.corner.x) / grid.cell_width - 0.5);
        return static_cast<std::size_t>(std::clamp(column, 0.0, static_cast<double>(grid.columns)));
    };
    std::vector<bool> inside(grid.columns * grid.rows);
    for (const Polygon& polygon : region.polygons) {
        const Box box = bounds(polygon);
        for (std::size_t row = 0; row < grid.rows; ++row) {
            const double y = grid.y(row);
            if (y < box.south || y > box.north) {
                continue;
            }
            const std::vector<double> edges = crossings(polygon, y);
            for (std::size_t edge = 0; edge + 1 < edges.size(); edge += 2) {
                const std::size_t end = first_column_from(edges[edge + 1]);
                for (std::size_t column = first_column_from(edges[edge]); column < end; ++column) {
                    inside[row * grid.columns + column] = true;
                }
            }
        }
    }
    grid.cells = marked_cells(inside);
}

void grow(Grid& grid) {
    std::vector<bool> near(grid.columns * grid.rows);
    for (const std::size_t cell : grid.cells) {
        const std::size_t row = cell / grid.columns;
        const std::size_t column = cell % grid.columns;
        for (std::size_t r = row - (row > 0); r < std::min(row + 2, grid.rows); ++r) {
            for (std::size_t c = column - (column > 0); c < std::min(column + 2, grid.columns);
                 ++c) {
                near[r * grid.columns + c] = true;
            }
        }
    }
    grid.cells = marked_cells(near);
}

}  // namespace bnf::maps
