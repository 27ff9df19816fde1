// Regular grids. A grid's points are the centres of its cells.
#pragma once

#include "polygons/geometry.hpp"

#include <bnf/rows.hpp>

#include <optional>

namespace bnf::maps {

/// The most cells in a grid's box, and the most points (places times times) in one request.
constexpr double cell_limit = 25e6;
constexpr double point_limit = 1e9;

/// Which of two space columns runs east (x), and which north (y).
struct Axes {
    std::size_t x = 0;
    std::size_t y = 1;
};

/// Nothing unless there are two space columns. Planar ones are taken as x then y, unless their
/// names say otherwise (y then x, or northing then easting).
std::optional<Axes> axes_of(const Schema& schema);

struct Grid {
    /// The south-west corner of the first cell.
    Point corner{};
    double cell_width = 0;
    double cell_height = 0;
    std::size_t columns = 0;
    std::size_t rows = 0;
    /// The cells in use, ascending, each as row * columns + column. Row 0 is the southernmost.
    std::vector<std::uint32_t> cells{};

    double x(std::size_t column) const;
    double y(std::size_t row) const;
    Point centre(std::size_t cell) const { return {x(cell % columns), y(cell / columns)}; }
};

/// Throws an InputError if cells of this size over the box would pass the limit.
void check_cell_count(const Box& box, double cell_width, double cell_height);

/// Cells that tile the box from its south-west corner. The last may reach past its edge.
Grid grid_over(const Box& box, double cell_width, double cell_height);

/// Keeps the cells whose centres lie in the region.
void keep_inside(Grid& grid, const Region& region);

/// Adds the eight neighbours of each cell.
void grow(Grid& grid);

}  // namespace bnf::maps
