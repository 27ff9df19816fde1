// Shapefiles, GeoPackages and rasters. The files are in Web Mercator, whose formula is the check.
#include "testing/catch.hpp"
#include "testing/shell.hpp"

#include <fmt/core.h>
#ifdef BNF_GDAL
#include <cpl_string.h>
#include <gdal.h>
#include <gdal_utils.h>
#include <ogr_srs_api.h>
#endif

#include <array>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <sstream>
#include <vector>

namespace bnf::maps {
namespace {

using testing::check_contains;

#ifndef BNF_GDAL

TEST_CASE("without GDAL, the message says what to install") {
    const testing::Scratch folder;
    folder.write("a.gpkg", std::string("SQLite format 3") + '\0');
    check_contains(folder.run("bnf init a.gpkg").err, "scripts/formats");
    std::puts("SKIPPED: some tests need the GDAL module, which scripts/formats builds");
}

#else

std::array<double, 2> mercator(double lon, double lat) {
    constexpr double degree = std::numbers::pi / 180;
    return {6378137 * lon * degree, 6378137 * std::log(std::tan((45 + lat / 2) * degree))};
}

/// Nine sites, where v = lon + 2 lat + height, and the height is 10 east of longitude 6.
struct GisFolder : testing::Scratch {
    GisFolder() {
        GDALAllRegister();
        std::string table = "site,lon,lat,x,y,v\n", values = "site,v\n", features;
        for (int site = 0; site < 9; ++site) {
            const double lon = 4.5 + site % 3;
            const double lat = 50.5 + site / 3 % 3;
            const auto [x, y] = mercator(lon, lat);
            const double v = lon + 2 * lat + (lon > 6 ? 10 : 0);
            table += fmt::format("s{},{},{},{},{},{}\n", site, lon, lat, x, y, v);
            values += fmt::format("s{},{}\n", site, v);
            features += fmt::format(
                R"({}{{"type": "Feature", "properties": {{"site": "s{}", "v": {}}}, "geometry": {{"type": "Point", "coordinates": [{}, {}]}}}})",
                site > 0 ? "," : "", site, v, lon, lat);
        }
        write("table.csv", table);
        write("values.csv", values);
        write("sites.geojson", R"({"type": "FeatureCollection", "features": [)" + features + "]}");
        write(
            "area.geojson",
            R"({"type": "Feature", "properties": {"name": "Süd"}, "geometry": {"type": "Polygon", "coordinates":
            [[[4,50],[6,50],[6,52],[4,52],[4,50]], [[5,51],[5.5,51],[5.5,51.5],[5,51.5],[5,51]]]}})");
        write("e.yaml",
              "data: {path: table.csv, time: [], space: [lat, lon], target: v, site: site}\n"
              "model: {type: trend_surface, covariates: [linear, exogenous]}\n");
    }

    void convert(const std::string& from, const std::string& to,
                 const std::string& flags = "") const {
        GDALDatasetH source =
            GDALOpenEx((path() / from).c_str(), GDAL_OF_VECTOR, nullptr, nullptr, nullptr);
        CPLStringList words(CSLTokenizeString(("-t_srs EPSG:3857 " + flags).c_str()));
        GDALVectorTranslateOptions* options = GDALVectorTranslateOptionsNew(words.List(), nullptr);
        GDALDatasetH made =
            GDALVectorTranslate((path() / to).c_str(), nullptr, 1, &source, options, nullptr);
        REQUIRE(made != nullptr);
        GDALClose(made);
        GDALClose(source);
        GDALVectorTranslateOptionsFree(options);
    }

    /// The cells of the first row of predictions.
    std::vector<std::string> predict(const std::string& fit_flags, const std::string& flags) const {
        const testing::Outcome outcome = run("bnf fit e.yaml --out m.bnf " + fit_flags +
                                             " && bnf predict m.bnf --out - " + flags);
        INFO(outcome.err);
        REQUIRE(outcome.status == 0);
        std::istringstream lines(outcome.out.substr(outcome.out.find('\n') + 1));
        std::vector<std::string> cells(4);
        for (std::string& cell : cells) {
            std::getline(lines, cell, ',');
        }
        return cells;
    }
};

TEST_CASE("regions and sites come from shapefiles and GeoPackages, in any coordinate system") {
    const GisFolder folder;
    folder.convert("area.geojson", "area.shp");
    folder.convert("area.geojson", "area.shp.zip", "-f \"ESRI Shapefile\"");
    folder.convert("sites.geojson", "sites.shp");
    folder.convert("area.geojson", "all.gpkg", "-nln area");
    folder.convert("sites.geojson", "all.gpkg", "-update -nln sites");
    const auto expected = folder.predict("", "--regions area.geojson");
    for (const std::string file : {"area.shp", "area.shp.zip", "all.gpkg", "all.gpkg#area"}) {
        const auto found = folder.predict("", "--regions " + file);
        CHECK(found[0] == "Süd");
        CHECK(std::stod(found[1]) == Approx(std::stod(expected[1])).epsilon(1e-6));
        CHECK(std::stod(found[2]) == Approx(std::stod(expected[2])).epsilon(1e-3));
    }
    const auto at_site = folder.predict("", "");
    CHECK(folder.predict("--set data.path=values.csv --set data.sites=sites.shp", "") == at_site);
    CHECK(folder.predict("--set data.path=all.gpkg", "") == at_site);
    check_contains(folder.run("bnf init sites.shp").out, "space: [longitude, latitude]");

    const std::string planar = "--set 'data.space=[x, y]' ";
    const auto width = [](double from, double to) {
        return mercator(to, 0)[0] - mercator(from, 0)[0];
    };
    const auto height = [](double from, double to) {
        return mercator(0, to)[1] - mercator(0, from)[1];
    };
    const double area = width(4, 6) * height(50, 52) - width(5, 5.5) * height(51, 51.5);
    CHECK(std::stod(folder.predict(planar + "--set data.crs=EPSG:3857",
                                   "--regions area.geojson")[1]) == Approx(area));
    CHECK(std::stod(folder.predict(planar, "--regions area.shp")[1]) == Approx(area));
    folder.predict("", "");
    check_contains(folder.run("rm area.prj; bnf predict m.bnf --regions area.shp --out -").err,
                   ".prj");
    check_contains(folder.run("bnf predict m.bnf --regions sites.shp --out -").err, "no polygons");
}

TEST_CASE("an input is sampled from a raster, and a grid is written as GeoTIFF") {
    const GisFolder folder;
    // Two cells, from longitude 4 to 6 and from 6 to 8, and a third with no value.
    const auto [west, north] = mercator(4, 54);
    std::array placing{west, mercator(2, 0)[0], 0.0, north, 0.0, mercator(0, 50)[1] - north};
    std::array<float, 3> heights{0, 10, -1};
    GDALDatasetH raster =
        GDALCreate(GDALGetDriverByName("GTiff"), (folder.path() / "dem.tif").c_str(), 3, 1, 1,
                   GDT_Float32, nullptr);
    GDALSetGeoTransform(raster, placing.data());
    GDALSetProjection(raster, "EPSG:3857");
    GDALSetRasterNoDataValue(GDALGetRasterBand(raster, 1), -1);
    REQUIRE(GDALRasterIO(GDALGetRasterBand(raster, 1), GF_Write, 0, 0, 3, 1, heights.data(), 3, 1,
                         GDT_Float32, 0, 0) == CE_None);
    GDALClose(raster);

    folder.write("at.csv", "lon,lat\n7,51\n");
    const auto point = folder.predict(
        "--set data.exogenous=height --set data.rasters.height=dem.tif", "--at at.csv");
    CHECK(point[2] == "10");
    CHECK(std::stod(point[3]) == Approx(119).epsilon(1e-3));
    const std::string grid = "bnf predict m.bnf --grid 5,50,9,52 --resolution 1 --out map.tif";
    check_contains(folder.run(grid).err, "no value in 2 of the grid's 8 cells");
    check_contains(folder.run("mv dem.tif moved.tif; " + grid).err, "height=FILE");
    REQUIRE(folder.run(grid + " --with height=moved.tif").status == 0);

    GDALDatasetH map = GDALOpen((folder.path() / "map.tif").c_str(), GA_ReadOnly);
    REQUIRE(map != nullptr);
    GDALGetGeoTransform(map, placing.data());
    CHECK(placing == std::array<double, 6>{5, 1, 0, 52, 0, -1});
    CHECK(std::string(OSRGetAuthorityCode(GDALGetSpatialRef(map), nullptr)) == "4326");
    CHECK(std::string(GDALGetDescription(GDALGetRasterBand(map, 1))) == "mean");
    std::array<double, 8> means{};
    REQUIRE(GDALRasterIO(GDALGetRasterBand(map, 1), GF_Read, 0, 0, 4, 2, means.data(), 4, 2,
                         GDT_Float64, 0, 0) == CE_None);
    GDALClose(map);
    CHECK(means[0] == Approx(5.5 + 2 * 51.5).epsilon(1e-3));
    CHECK(means[6] == Approx(7.5 + 2 * 50.5 + 10).epsilon(1e-3));
    CHECK(std::isnan(means[3]));
}

#endif

}  // namespace
}  // namespace bnf::maps
