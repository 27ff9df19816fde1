#include "polygons/geojson.hpp"

#include "support/files.hpp"
#include "support/suggest.hpp"

#include <bnf/errors.hpp>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace bnf::maps {
namespace {

using Node = nlohmann::json;

constexpr std::size_t geojson_byte_limit = std::size_t{128} << 20;
constexpr int geojson_depth_limit = 64;

/// Null if the node is not an object or lacks the key.
const Node& member(const Node& node, const std::string& key) {
    static const Node none;
    const auto found = node.find(key);
    return found == node.end() ? none : *found;
}

std::string label(const Node& node) {
    return node.is_string() ? node.get<std::string>() : node.dump();
}

constexpr const char* property_advice =
    "; data.areas.property or --region-name says which has the names";

struct GeoJsonReader {
    bool geographic;
    std::string name_property;
    /// The file, and the feature being read.
    std::string where;

    [[noreturn]] void refuse(const std::string& problem) const {
        throw InputError(where + ": " + problem);
    }

    const Node& list(const Node& node, const char* what) const {
        if (!node.is_array()) {
            refuse(fmt::format("expected a list of {}; is this GeoJSON?", what));
        }
        return node;
    }

    Node parse(const std::string& text) const {
        // The parser's own callback would take time that grows with the square of the features.
        int depth = 0;
        bool quoted = false;
        for (std::size_t at = 0; at < text.size(); ++at) {
            const char c = text[at];
            at += quoted && c == '\\' ? 1 : 0;
            quoted = quoted != (c == '"');
            depth += quoted ? 0 : c == '[' || c == '{' ? 1 : c == ']' || c == '}' ? -1 : 0;
            if (depth > geojson_depth_limit) {
                refuse(fmt::format("nested deeper than the limit of {}", geojson_depth_limit));
            }
        }
        try {
            return Node::parse(text);
        } catch (const Node::exception& error) {
            const std::string_view cause = error.what();
            refuse(fmt::format("not GeoJSON ({}), a shapefile or a GeoPackage",
                               cause.substr(cause.find(']') + 2, 160)));
        }
    }

    Point point(const Node& node) const {
        if (!node.is_array() || node.size() < 2 || !node[0].is_number() || !node[1].is_number()) {
            refuse(fmt::format("a position must be [x, y], not {}", node.dump().substr(0, 60)));
        }
        const Point at{node[0].get<double>(), node[1].get<double>()};
        if (geographic && (std::abs(at.x) > 360 || std::abs(at.y) > 90)) {
            refuse(
                fmt::format("[{}, {}] is not [longitude, latitude] in degrees, which the data "
                            "use; ogr2ogr -t_srs EPSG:4326 converts a projected file",
                            at.x, at.y));
        }
        return at;
    }

    void add_polygon(const Node& rings, Region& region) const {
        Polygon polygon;
        for (const Node& positions : list(rings, "rings")) {
            Ring& ring = polygon.emplace_back();
            for (const Node& position : list(positions, "positions")) {
                ring.push_back(point(position));
            }
            if (ring.size() < 3) {
                refuse("a polygon's ring needs at least three positions");
            }
        }
        if (!polygon.empty()) {
            region.polygons.push_back(std::move(polygon));
        }
    }

    void add_geometry(const Node& geometry, Region& region) const {
        const std::string type = label(member(geometry, "type"));
        if (type == "Polygon") {
            add_polygon(member(geometry, "coordinates"), region);
        } else if (type == "MultiPolygon") {
            for (const Node& rings : list(member(geometry, "coordinates"), "polygons")) {
                add_polygon(rings, region);
            }
        } else if (type == "GeometryCollection") {
            for (const Node& part : list(member(geometry, "geometries"), "geometries")) {
                add_geometry(part, region);
            }
        }
    }

    std::string name(const Node& feature, std::size_t number) const {
        const Node& properties = member(feature, "properties");
        if (name_property.empty()) {
            for (const Node* node : {&member(properties, "name"), &member(properties, "NAME"),
                                     &member(properties, "Name"), &member(feature, "id")}) {
                if (!node->is_null()) {
                    return label(*node);
                }
            }
            return std::to_string(number);
        }
        if (member(properties, name_property).is_null()) {
            std::vector<std::string> keys;
            for (auto at = properties.begin(); properties.is_object() && at != properties.end();
                 ++at) {
                keys.push_back(at.key());
            }
            refuse(fmt::format("no property '{}'; {}", name_property,
                               keys.empty() ? "it has none" : suggest(name_property, keys)) +
                   property_advice);
        }
        return label(member(properties, name_property));
    }

    Region region(const Node& feature, std::size_t number) const {
        Region result;
        const Node& geometry = member(feature, "geometry");
        add_geometry(geometry.is_null() ? feature : geometry, result);
        if (!result.polygons.empty()) {
            if (!(planar_area(result) > 0)) {
                refuse(
                    "its polygons enclose no area; look for a ring that is flat or crosses itself");
            }
            result.name = name(feature, number);
        }
        return result;
    }
};

}  // namespace

std::vector<Region> read_geojson(const std::filesystem::path& file, bool geographic,
                                 const std::string& name_property) {
    GeoJsonReader reader{geographic, name_property, file.string()};
    const Node root = reader.parse(read_file(file, geojson_byte_limit));
    std::vector<const Node*> features;
    if (label(member(root, "type")) == "FeatureCollection") {
        for (const Node& feature : reader.list(member(root, "features"), "features")) {
            features.push_back(&feature);
        }
    } else {
        features.push_back(&root);
    }

    std::vector<Region> regions;
    for (std::size_t number = 1; number <= features.size(); ++number) {
        reader.where = fmt::format("{}, feature {}", file.string(), number);
        regions.push_back(reader.region(*features[number - 1], number));
    }
    return regions;
}

}  // namespace bnf::maps
