// Vector and raster files through GDAL's C interface, with PROJ behind it.
#include "io/modules/interfaces.hpp"
#include "table/limits.hpp"

#include <bnf/errors.hpp>

#include <cpl_conv.h>
#include <cpl_error.h>
#include <fmt/core.h>
#include <gdal.h>
#include <ogr_api.h>
#include <ogr_srs_api.h>

#include <algorithm>
#include <cmath>

namespace bnf::table {
namespace {

template <class Handle, class Release>
auto owned(Handle handle, Release release) {
    return std::shared_ptr<std::remove_pointer_t<Handle>>(handle, [release](Handle held) {
        if (held != nullptr) {
            release(held);
        }
    });
}

/// Keeps GDAL's messages off the terminal while it lives, and turns a failure into an error.
class GdalCall {
public:
    explicit GdalCall(std::string name) : name_(std::move(name)) {
        CPLPushErrorHandler(CPLQuietErrorHandler);
        CPLErrorReset();
    }
    GdalCall(const GdalCall&) = delete;
    GdalCall& operator=(const GdalCall&) = delete;
    ~GdalCall() { CPLPopErrorHandler(); }

    void require(bool holds, std::string_view problem) const {
        if (!holds) {
            const std::string_view cause = CPLGetLastErrorMsg();
            throw InputError(
                fmt::format("{}: {}{}", name_, problem,
                            cause.empty() ? "" : fmt::format(" ({})", cause.substr(0, 300))));
        }
    }

private:
    std::string name_;
};

/// Only drivers that read nothing but the file and its companions.
auto open_dataset(const NamedPath& file, bool raster, const GdalCall& call) {
    constexpr std::array<const char*, 4> vectors{"ESRI Shapefile", "GPKG", "GeoJSON", nullptr};
    constexpr std::array<const char*, 4> rasters{"GTiff", "AAIGrid", "GPKG", nullptr};
    const unsigned flags = (raster ? GDAL_OF_RASTER : GDAL_OF_VECTOR) | GDAL_OF_VERBOSE_ERROR;
    auto dataset = owned(
        GDALOpenEx(file.path.c_str(), flags, (raster ? rasters : vectors).data(), nullptr, nullptr),
        GDALClose);
    call.require(
        dataset != nullptr,
        raster
            ? "cannot be read as a GeoTIFF or an ASCII grid"
            : "cannot be read as a GeoPackage, or as a shapefile with its .shx and .dbf beside it");
    CPLErrorReset();
    return dataset;
}

auto system_named(const std::string& crs, const GdalCall& call) {
    auto system = owned(OSRNewSpatialReference(nullptr), OSRRelease);
    const bool is_definition = crs.find("://") == std::string::npos && !crs.starts_with('/');
    call.require(is_definition && OSRSetFromUserInput(system.get(), crs.c_str()) == OGRERR_NONE,
                 fmt::format("data.crs cannot be '{}'; it takes a code such as EPSG:32632", crs));
    OSRSetAxisMappingStrategy(system.get(), OAMS_TRADITIONAL_GIS_ORDER);
    return system;
}

/// A GeoPackage without a coordinate system names one that is undefined.
OGRSpatialReferenceH if_defined(OGRSpatialReferenceH system) {
    const char* name = system != nullptr ? OSRGetName(system) : nullptr;
    return name == nullptr || std::string_view(name).starts_with("Undefined") ||
                   OSRIsLocal(system) != 0
               ? nullptr
               : system;
}

/// Null if either system is unknown.
auto transformation(OGRSpatialReferenceH own, const std::string& crs, bool to_own,
                    const GdalCall& call) {
    OGRCoordinateTransformationH made = nullptr;
    if (own != nullptr && !crs.empty()) {
        const auto other = system_named(crs, call);
        made = to_own ? OCTNewCoordinateTransformation(other.get(), own)
                      : OCTNewCoordinateTransformation(own, other.get());
        call.require(made != nullptr, "its coordinates cannot be converted to or from " + crs);
    }
    CPLErrorReset();
    return owned(made, OCTDestroyCoordinateTransformation);
}

std::string field_text(OGRFeatureH feature, int field) {
    if (OGR_F_IsFieldSetAndNotNull(feature, field) == 0) {
        return "";
    }
    const OGRFieldType type = OGR_Fld_GetType(OGR_F_GetFieldDefnRef(feature, field));
    if (type == OFTReal) {
        return fmt::format("{}", OGR_F_GetFieldAsDouble(feature, field));
    }
    std::string text = OGR_F_GetFieldAsString(feature, field);
    if (type == OFTDate || type == OFTDateTime) {
        std::ranges::replace(text, '/', '-');
    }
    return text;
}

void add_polygons(OGRGeometryH geometry, std::vector<MapPolygon>& polygons) {
    const bool is_polygon = wkbFlatten(OGR_G_GetGeometryType(geometry)) == wkbPolygon;
    MapPolygon polygon;
    for (int k = 0; k < OGR_G_GetGeometryCount(geometry); ++k) {
        OGRGeometryH part = OGR_G_GetGeometryRef(geometry, k);
        if (!is_polygon) {
            add_polygons(part, polygons);
        } else if (OGR_G_GetPointCount(part) >= 3) {
            std::vector<MapPoint>& ring = polygon.emplace_back(OGR_G_GetPointCount(part));
            OGR_G_GetPoints(part, ring[0].data(), sizeof(MapPoint), &ring[0][1], sizeof(MapPoint),
                            nullptr, 0);
        }
    }
    if (!polygon.empty()) {
        polygons.push_back(std::move(polygon));
    }
}

class GeoTiff final : public RasterWriter {
public:
    GeoTiff(const NamedPath& file, const RasterShape& shape) : name_(file.name) {
        const GdalCall call(name_);
        constexpr std::array<const char*, 4> options{"COMPRESS=DEFLATE", "INTERLEAVE=BAND",
                                                     "BIGTIFF=IF_SAFER", nullptr};
        dataset_ = owned(GDALCreate(GDALGetDriverByName("GTiff"), file.path.c_str(),
                                    int(shape.columns), int(shape.rows), int(shape.bands.size()),
                                    GDT_Float64, const_cast<char**>(options.data())),
                         GDALClose);
        call.require(dataset_ != nullptr, "cannot be written");
        std::array placing{shape.north_west[0], shape.cell_width, 0.0, shape.north_west[1], 0.0,
                           -shape.cell_height};
        GDALSetGeoTransform(dataset_.get(), placing.data());
        if (!shape.crs.empty()) {
            GDALSetSpatialRef(dataset_.get(), system_named(shape.crs, call).get());
        }
        for (std::size_t k = 0; k < shape.bands.size(); ++k) {
            GDALSetDescription(band(k), shape.bands[k].c_str());
            GDALSetRasterNoDataValue(band(k), NAN);
        }
    }

    void write(std::size_t index, std::size_t row, std::size_t column,
               std::span<const double> values) override {
        const GdalCall call(name_);
        const int count = int(values.size());
        call.require(GDALRasterIO(band(index), GF_Write, int(column), int(row), count, 1,
                                  const_cast<double*>(values.data()), count, 1, GDT_Float64, 0,
                                  0) == CE_None,
                     "cannot be written");
    }

    void close() override {
        const GdalCall call(name_);
        dataset_.reset();
        call.require(CPLGetLastErrorType() < CE_Failure, "cannot be written");
    }

private:
    GDALRasterBandH band(std::size_t index) const {
        return GDALGetRasterBand(dataset_.get(), int(index) + 1);
    }

    std::string name_;
    std::shared_ptr<void> dataset_;
};

class Gdal final : public GisModule {
public:
    Gdal() { GDALAllRegister(); }

    std::vector<Layer> layers(const NamedPath& file) const override {
        const GdalCall call(file.name);
        const auto dataset = open_dataset(file, false, call);
        std::vector<Layer> found;
        for (int k = 0; k < GDALDatasetGetLayerCount(dataset.get()); ++k) {
            OGRLayerH layer = GDALDatasetGetLayer(dataset.get(), k);
            const OGRwkbGeometryType type = wkbFlatten(OGR_GT_GetLinear(OGR_L_GetGeomType(layer)));
            found.push_back({file, OGR_L_GetName(layer),
                             type == wkbPolygon || type == wkbMultiPolygon || type == wkbUnknown ||
                                 type == wkbGeometryCollection});
        }
        return found;
    }

    Features read(const Layer& wanted, const std::string& crs, bool with_polygons) const override {
        const GdalCall call(wanted.file.name);
        const auto dataset = open_dataset(wanted.file, false, call);
        OGRLayerH layer = GDALDatasetGetLayerByName(dataset.get(), wanted.name.c_str());
        call.require(layer != nullptr, "has lost a layer");
        OGRSpatialReferenceH own = if_defined(OGR_L_GetSpatialRef(layer));
        const auto convert = transformation(own, crs, false, call);
        Features features;
        features.degrees =
            own != nullptr && OSRIsGeographic(convert ? system_named(crs, call).get() : own) != 0;
        Table& table = features.table;
        table.source = wanted.file.name;
        table.line_word = "feature";
        const int fields = OGR_FD_GetFieldCount(OGR_L_GetLayerDefn(layer));
        for (int k = 0; k < fields; ++k) {
            OGRFieldDefnH field = OGR_FD_GetFieldDefn(OGR_L_GetLayerDefn(layer), k);
            table.add_column(OGR_Fld_GetNameRef(field), {});
            table.columns.back().plain = OGR_Fld_GetType(field) != OFTString;
        }
        table.add_column("geometry", {});
        while (const auto feature = owned(OGR_L_GetNextFeature(layer), OGR_F_Destroy)) {
            call.require(table.size() * table.columns.size() < cell_limit,
                         "has more than the limit of 500 million cells");
            table.lines.push_back(static_cast<std::uint32_t>(table.size() + 1));
            for (int k = 0; k < fields; ++k) {
                table.columns[k].push(field_text(feature.get(), k));
            }
            std::vector<MapPolygon> polygons;
            std::string centre;
            if (OGRGeometryH stored = OGR_F_GetGeometryRef(feature.get());
                stored != nullptr && OGR_G_IsEmpty(stored) == 0) {
                const auto geometry =
                    owned(OGR_G_GetLinearGeometry(stored, 0, nullptr), OGR_G_DestroyGeometry);
                call.require(
                    geometry &&
                        (!convert || OGR_G_Transform(geometry.get(), convert.get()) == OGRERR_NONE),
                    fmt::format("feature {} lies outside the area of its coordinate system",
                                table.size()));
                if (with_polygons) {
                    add_polygons(geometry.get(), polygons);
                } else {
                    centre = centroid(geometry.get(), features.degrees);
                }
            }
            table.columns.back().push(centre);
            if (with_polygons) {
                features.polygons.push_back(std::move(polygons));
            }
        }
        call.require(CPLGetLastErrorType() < CE_Failure, "is damaged or cut short; copy it again");
        return features;
    }

    std::vector<double> sample(const NamedPath& file, const std::string& crs,
                               std::span<const MapPoint> points) const override {
        const GdalCall call(file.name);
        const auto dataset = open_dataset(file, true, call);
        std::array<double, 6> placing{};
        std::array<double, 6> inverse{};
        call.require(GDALGetRasterCount(dataset.get()) == 1,
                     "must have one band; gdal_translate -b N takes one out");
        call.require(GDALGetGeoTransform(dataset.get(), placing.data()) == CE_None &&
                         GDALInvGeoTransform(placing.data(), inverse.data()) != 0,
                     "does not say where its cells lie");
        OGRSpatialReferenceH own = if_defined(GDALGetSpatialRef(dataset.get()));
        const bool degrees = own != nullptr && OSRIsGeographic(own) != 0;
        call.require(!degrees || !crs.empty(),
                     "is in degrees, but the data's coordinates are planar; set data.crs, such as "
                     "EPSG:32632, to say which system they are in");
        const auto convert = transformation(own, crs, true, call);
        GDALRasterBandH band = GDALGetRasterBand(dataset.get(), 1);
        std::vector<double> values(points.size(), NAN);
        for (std::size_t k = 0; k < points.size(); ++k) {
            auto [x, y] = points[k];
            if (convert && OCTTransform(convert.get(), 1, &x, &y, nullptr) == 0) {
                continue;
            }
            // A raster's longitudes may run from 0 to 360.
            const double west =
                std::min(placing[0], placing[0] + placing[1] * GDALGetRasterBandXSize(band));
            x -= degrees ? 360 * std::floor((x - west) / 360) : 0;
            values[k] = value_at(band, inverse[0] + inverse[1] * x + inverse[2] * y,
                                 inverse[3] + inverse[4] * x + inverse[5] * y, call);
        }
        return values;
    }

    std::unique_ptr<RasterWriter> create_geotiff(const NamedPath& file,
                                                 const RasterShape& shape) const override {
        return std::make_unique<GeoTiff>(file, shape);
    }

private:
    /// Nine decimals leave out the noise of a transformation.
    static std::string centroid(OGRGeometryH geometry, bool degrees) {
        const auto point = owned(OGR_G_CreateGeometry(wkbPoint), OGR_G_DestroyGeometry);
        if (OGR_G_Centroid(geometry, point.get()) != OGRERR_NONE ||
            OGR_G_IsEmpty(point.get()) != 0) {
            return "";
        }
        return fmt::format("{}POINT ({} {})", degrees ? "SRID=4326;" : "",
                           std::round(OGR_G_GetX(point.get(), 0) * 1e9) / 1e9,
                           std::round(OGR_G_GetY(point.get(), 0) * 1e9) / 1e9);
    }

    static double value_at(GDALRasterBandH band, double column, double row, const GdalCall& call) {
        const int width = GDALGetRasterBandXSize(band);
        const int height = GDALGetRasterBandYSize(band);
        if (!(column >= 0 && column <= width && row >= 0 && row <= height)) {
            return NAN;
        }
        const auto read = [&](GDALRasterBandH from) {
            double value = 0;
            call.require(GDALRasterIO(from, GF_Read, std::min(int(column), width - 1),
                                      std::min(int(row), height - 1), 1, 1, &value, 1, 1,
                                      GDT_Float64, 0, 0) == CE_None,
                         "is damaged or cut short; copy it again");
            return value;
        };
        if (read(GDALGetMaskBand(band)) == 0) {
            return NAN;
        }
        // In single precision 0.1 means 0.1, as it would in a table.
        const double stored = read(band);
        const bool single = GDALGetRasterDataType(band) == GDT_Float32;
        return (single ? CPLAtof(fmt::format("{}", float(stored)).c_str()) : stored) *
                   GDALGetRasterScale(band, nullptr) +
               GDALGetRasterOffset(band, nullptr);
    }
};

}  // namespace
}  // namespace bnf::table

const void* bnf_format_module() {
    static const bnf::table::Gdal gdal;
    return static_cast<const bnf::table::GisModule*>(&gdal);
}
