// What the optional modules offer. Each wraps a heavy library, is built with the host, and is
// loaded only when a file needs it. They throw an InputError for a file that they cannot read.
#pragma once

#include "table/table.hpp"

#include <array>
#include <memory>

namespace bnf::table {

/// A file, and its name in messages.
struct NamedPath {
    std::string path;
    std::string name;
};

struct TypedColumn {
    enum class Type { text, integer, number, date, local_time, instant };

    std::string name;
    Type type = Type::text;
    /// One block of rows: text, or else numbers, with times as seconds since 1970. Empty text and
    /// NaN are null.
    std::vector<std::string> texts{};
    std::vector<double> numbers{};
};

class ParquetModule {
public:
    virtual ~ParquetModule() = default;

    virtual std::unique_ptr<TableReader> read(const NamedPath& file,
                                              std::size_t byte_limit) const = 0;

    /// `next` puts a further block of rows into the columns, and returns false if there is none.
    virtual void write(const NamedPath& file, const std::vector<TypedColumn>& columns,
                       FunctionRef<bool()> next) const = 0;
};

/// East, then north.
using MapPoint = std::array<double, 2>;
/// A boundary, then its holes.
using MapPolygon = std::vector<std::vector<MapPoint>>;

struct Layer {
    NamedPath file;
    std::string name;
    bool has_polygons = false;
};

struct Features {
    /// The attributes, and a last column `geometry` with each feature's centroid as a WKT point.
    Table table;
    std::vector<std::vector<MapPolygon>> polygons;  ///< by row, if they were asked for
    bool degrees = false;                           ///< the coordinates are known to be degrees
};

struct RasterShape {
    MapPoint north_west;
    double cell_width, cell_height;
    std::size_t columns, rows;
    std::vector<std::string> bands;  ///< their descriptions
    std::string crs;
};

class RasterWriter {
public:
    virtual ~RasterWriter() = default;

    /// Along a row, where row 0 is the northernmost. Cells that are never written have no value.
    virtual void write(std::size_t band, std::size_t row, std::size_t column,
                       std::span<const double> values) = 0;
    virtual void close() = 0;
};

/// `crs` is the coordinate system of the caller's points. If it is empty, or the file states none,
/// nothing is transformed.
class GisModule {
public:
    virtual ~GisModule() = default;

    virtual std::vector<Layer> layers(const NamedPath& file) const = 0;
    virtual Features read(const Layer& layer, const std::string& crs, bool with_polygons) const = 0;

    /// The first band's value in the cell of each point; NaN where it has none.
    virtual std::vector<double> sample(const NamedPath& file, const std::string& crs,
                                       std::span<const MapPoint> points) const = 0;

    virtual std::unique_ptr<RasterWriter> create_geotiff(const NamedPath& file,
                                                         const RasterShape& shape) const = 0;
};

}  // namespace bnf::table

/// Each module's one export. The object lasts as long as the process.
extern "C" __attribute__((visibility("default"))) const void* bnf_format_module();
