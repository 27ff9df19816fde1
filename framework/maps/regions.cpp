#include "maps/regions.hpp"

#include "dataset/loading.hpp"
#include "maps/points.hpp"
#include "polygons/polygon_file.hpp"

namespace bnf::maps {

std::vector<Region> read_regions(const std::string& file, const Value& data,
                                 const Encoding& encoding, const std::string& name_property) {
    plane_of(encoding.schema(), "a file of regions");
    const bool geographic = encoding.schema().geographic();
    const table::Settings settings = table::model_settings(data, encoding.schema());
    std::vector<Region> regions = read_polygon_file(file, settings, name_property);
    const Box sites = site_bounds(encoding);
    for (std::size_t k = 0; k < regions.size() && geographic; ++k) {
        turn_toward(regions[k], (sites.west + sites.east) / 2);
    }
    return regions;
}

}  // namespace bnf::maps
