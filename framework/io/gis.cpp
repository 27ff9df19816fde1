#include "io/gis.hpp"

#include "io/module.hpp"
#include "support/suggest.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

namespace bnf::table {
namespace {

bool names_features(const std::filesystem::path& member) {
    return is_one_of(lowered(member.extension().string()), {".shp", ".gpkg"}) &&
           !member.filename().string().starts_with('.');
}

/// GDAL would fetch a name that looks like an address; the canonical path of a file never does.
NamedPath local_file(const Input& input) {
    std::error_code unnamed;
    const std::filesystem::path path = std::filesystem::canonical(input.path(), unnamed);
    if (unnamed) {
        throw InputError(
            input.name() +
            " must be a file of its own for GDAL to read it, not a stream or part of an archive");
    }
    return {path.string(), input.name()};
}

std::vector<Layer> all_layers(const Input& input, const Settings& settings) {
    const GisModule& gis = gis_module(input.name());
    const NamedPath file = local_file(input);
    if (input.kind() != FileKind::zip) {
        return gis.layers(file);
    }
    std::vector<Layer> layers;
    const ZipArchive archive(input, settings);
    for (const std::string& member : archive.names()) {
        if (names_features(member)) {
            const std::vector<Layer> more =
                gis.layers({fmt::format("/vsizip/{{{}}}/{}", file.path, member), file.name});
            layers.insert(layers.end(), more.begin(), more.end());
        }
    }
    return layers;
}

/// A shapefile need not say what its encoding is.
Features read_layer(const Layer& layer, const std::string& crs, bool with_polygons) {
    Features features = gis_module(layer.file.name).read(layer, crs, with_polygons);
    const auto readable = [](std::string_view text) {
        return std::string(trimmed(is_utf8(text) ? std::string(text) : from_windows_1252(text)));
    };
    for (std::size_t c = 0; c < features.table.columns.size(); ++c) {
        features.table.header[c] = readable(features.table.header[c]);
        features.table.columns[c].rewrite(readable);
    }
    return features;
}

}  // namespace

bool holds_features(const ZipArchive& archive) {
    return std::ranges::any_of(archive.names(), names_features);
}

std::vector<Member> layers_of(const Input& input, const Settings& settings) {
    std::vector<Member> members;
    for (const Layer& layer : all_layers(input, settings)) {
        members.push_back(
            {layer.name, [layer](const Settings& own, bool /*report*/) {
                 const bool undecided = own.guessing && own.space.empty() && own.crs.empty();
                 return std::make_unique<SlicedTable>(
                     read_layer(layer, undecided ? "EPSG:4326" : own.coordinate_system(), false)
                         .table);
             }});
    }
    return members;
}

Features read_polygons(const Input& input, const std::string& layer, const Settings& settings) {
    std::vector<Layer> layers = all_layers(input, settings);
    std::erase_if(layers, [](const Layer& each) { return !each.has_polygons; });
    const std::vector<std::string> names = item_names(layers);
    std::erase_if(layers, [&](const Layer& each) { return !layer.empty() && each.name != layer; });
    if (layers.size() != 1) {
        throw InputError(
            names.empty() ? input.name() + " holds no polygons; points and lines enclose no area"
            : layer.empty()
                ? fmt::format("{0} has several layers of polygons: {1}; name one, as in '{0}#{2}'",
                              input.name(), listed(names), names[0])
                : fmt::format("{} has no layer of polygons '{}'; {}", input.name(), layer,
                              suggest(layer, names)));
    }
    Features features = read_layer(layers[0], settings.coordinate_system(), true);
    if (features.degrees && settings.coordinate_system().empty()) {
        throw InputError(
            input.name() +
            " is in degrees, but the data's coordinates are planar; fit with data.crs, such as "
            "EPSG:32632, to say which system they are in");
    }
    return features;
}

std::vector<double> sample_raster(const std::string& file, std::span<const MapPoint> points,
                                  const Settings& settings) {
    const Input input(file, settings);
    return gis_module(input.name()).sample(local_file(input), settings.coordinate_system(), points);
}

}  // namespace bnf::table
