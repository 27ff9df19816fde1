// Predictions on a grid as GeoTIFF, with a band for each time and column.
#pragma once

#include "io/modules/interfaces.hpp"
#include "maps/points.hpp"
#include "support/files.hpp"

namespace bnf::maps {

class GeoTiffFile {
public:
    /// `times` are the labels of the times, which may be one that is empty. `crs` may be empty too.
    /// Nothing is at the file's name until commit().
    GeoTiffFile(const std::filesystem::path& file, const Points& points,
                const std::vector<std::string>& times, const std::vector<std::string>& columns,
                const std::string& crs);

    /// The answers at the points from `first` on.
    void write(std::size_t first, View<const double> answers);

    void commit();

private:
    AtomicFile file_;
    const Points& points_;
    std::unique_ptr<table::RasterWriter> writer_;
};

}  // namespace bnf::maps
