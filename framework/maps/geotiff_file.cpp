#include "maps/geotiff_file.hpp"

#include "io/module.hpp"

#include <fmt/core.h>

namespace bnf::maps {

GeoTiffFile::GeoTiffFile(const std::filesystem::path& file, const Points& points,
                         const std::vector<std::string>& times,
                         const std::vector<std::string>& columns, const std::string& crs)
    : file_(file), points_(points) {
    constexpr std::size_t band_limit = 65'535;
    if (!points.grid || file_.temporary().empty()) {
        throw InputError(
            "a GeoTIFF holds a grid, in a plain file; add --grid and --resolution, or give --out a "
            "name that ends in .csv");
    }
    if (times.size() * columns.size() > band_limit) {
        throw InputError(
            fmt::format("{} times and {} columns are over a GeoTIFF's limit of {} bands; give "
                        "--out a name that ends in .nc",
                        times.size(), columns.size(), band_limit));
    }
    const Grid& grid = *points.grid;
    table::RasterShape shape{{grid.corner.x, grid.corner.y + double(grid.rows) * grid.cell_height},
                             grid.cell_width,
                             grid.cell_height,
                             grid.columns,
                             grid.rows,
                             {},
                             crs};
    for (const std::string& time : times) {
        for (const std::string& column : columns) {
            shape.bands.push_back(time.empty() ? column : fmt::format("{} {}", column, time));
        }
    }
    writer_ =
        table::gis_module(file.string())
            .create_geotiff({std::filesystem::absolute(file_.temporary()), file.string()}, shape);
}

void GeoTiffFile::write(std::size_t first, View<const double> answers) {
    const Grid& grid = points_.grid.value();
    std::vector<double> values;
    for (std::size_t row = 0; row < answers.rows; row += values.size()) {
        const std::size_t location = (first + row) % points_.locations();
        const std::size_t time = (first + row) / points_.locations();
        const std::size_t cell = grid.cells[location];
        values.resize(points_.run_from(location, answers.rows - row));
        for (std::size_t column = 0; column < answers.columns; ++column) {
            for (std::size_t k = 0; k < values.size(); ++k) {
                values[k] = answers(row + k, column);
            }
            writer_->write(time * answers.columns + column, grid.rows - 1 - cell / grid.columns,
                           cell % grid.columns, values);
        }
    }
}

void GeoTiffFile::commit() {
    writer_->close();
    file_.commit();
}

}  // namespace bnf::maps
