#include "maps/distance.hpp"
#include "maps/grid.hpp"
#include "maps/nearest.hpp"
#include "maps/variogram.hpp"
#include "polygons/geojson.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"
#include "testing/shell.hpp"

#include <cmath>
#include <numeric>

namespace bnf::maps {
namespace {

using testing::check_contains;
using testing::message_of;

/// An L of area 12, wound clockwise, with a hole of area 1/2.
Region holed_corner() {
    return {"corner",
            {{{{0, 0}, {0, 4}, {2, 4}, {2, 2}, {4, 2}, {4, 0}},
              {{0.5, 0.5}, {1.5, 0.5}, {1.5, 1}, {0.5, 1}}}}};
}

Frame frame_of(const Schema& schema, std::vector<double> time, std::vector<double> space,
               std::vector<double> target = {}) {
    return {.schema = &schema,
            .time = std::move(time),
            .space = std::move(space),
            .target = std::move(target)};
}

TEST_CASE("pieces add up to a region's area and centroid at any resolution") {
    double area = 0;
    double x = 0;
    for (const Piece& piece : cut(holed_corner(), GENERATE(0.07, 0.5, 1.3, 10.0), false)) {
        area += piece.area;
        x += piece.area * piece.centroid.x;
    }
    CHECK(area == Approx(11.5).epsilon(1e-10));
    CHECK(x == Approx(8 * 1 + 4 * 3 - 0.5 * 1).epsilon(1e-10));
}

TEST_CASE("an eighth of the globe has an eighth of the ellipsoid's area") {
    double area = 0;
    for (const Piece& piece : cut({"", {{{{0, 0}, {90, 0}, {90, 90}, {0, 90}}}}}, 2, true)) {
        area += piece.area;
    }
    CHECK(area == Approx(510'065'622.0 / 8).epsilon(1e-4));
}

TEST_CASE("distances in degrees are those of WGS84") {
    const Schema schema{.space = {"lat", "lon"}, .latitude = 0, .longitude = 1};
    const auto km = [&](std::vector<double> ends) {
        return Places(frame_of(schema, {0, 0}, std::move(ends)).rows()).distance(0, 1);
    };
    CHECK(km({0, 0, 90, 0}) == Approx(10'001.966).epsilon(1e-5));  // the meridian's quadrant
    CHECK(km({0, 179.5, 0, -179.5}) == Approx(111.3195).epsilon(1e-5));
}

TEST_CASE("a grid keeps the cells whose centres lie in the outline") {
    Grid grid = grid_over({0, 0, 4, 4}, 0.5, 0.5);
    keep_inside(grid, holed_corner());
    CHECK(grid.cells.size() == 46);
    CHECK(grid_over({0.1, 0, 0.4, 1}, 0.1, 0.1).columns == 3);
    CHECK(grid_over({0.1, 0, 0.4, 1}, 0.1, 0.1).x(0) == 0.15);
    check_contains(message_of<InputError>([] {
                       grid_over({0, 0, 360, 180}, 1e-300, 1e-300);
                   }),
                   "limit");
}

TEST_CASE("random points are uniform by area on the sphere") {
    Random random(1);
    double north = 0;
    for (const Point point :
         random_points({"", {{{{0, 0}, {9, 0}, {9, 90}, {0, 90}}}}}, 4000, true, random)) {
        north += point.y > 30 ? 1 : 0;
    }
    CHECK(north / 4000 == Approx(0.5).margin(0.03));
}

TEST_CASE("the tree finds the row that a full search finds") {
    const testing::Panel panel(200, 1, [](double, double, double) { return 0.0; });
    const Rows rows = panel.rows();
    std::vector<std::uint32_t> all(rows.size());
    std::iota(all.begin(), all.end(), 0U);
    const Nearest tree(rows, all);
    Random random(2);
    for (int trial = 0; trial < 50; ++trial) {
        const std::array at{2 * random.uniform() - 0.5, random.uniform()};
        double least = 9;
        for (const std::uint32_t row : all) {
            least =
                std::min(least, std::hypot(rows.space(row, 0) - at[0], rows.space(row, 1) - at[1]));
        }
        CHECK(tree.find(at).distance == Approx(least));
    }
}

TEST_CASE("GeoJSON is read with its names, and refused with its cause") {
    const testing::Scratch scratch;
    const auto read = [&](const std::string& text, const std::string& name = "") {
        return read_geojson(scratch.write("a.geojson", text), true, name);
    };
    const std::string feature = R"({"type": "Feature", "properties": {"code": 7}, "geometry":
        {"type": "MultiPolygon", "coordinates": [[[[179,0],[180,0],[180,1]]], [[[-180,0],[-179,0],[-180,1]]]]}})";
    Region region = read(feature, "code").at(0);
    CHECK(region.name == "7");
    turn_toward(region, 175);
    CHECK(bounds(region).width() == 2);

    const auto refusal = [&](const std::string& text, const std::string& name = "") {
        return message_of<InputError>([&] { read(text, name); });
    };
    check_contains(refusal(feature, "cod"), "did you mean 'code'");
    check_contains(refusal("a,b\n1,2"), "not GeoJSON");
    check_contains(refusal(std::string(100'000, '[')), "limit");
    CHECK(read(R"({"type": "Point", "coordinates": [1, 2]})").at(0).polygons.empty());
    CHECK(read(R"({"name": "\")" + std::string(100, '[') + "\"}").size() == 1);
    check_contains(refusal(R"({"type": "Polygon", "coordinates": [[[0,0],[1,1],[2,2]]]})"),
                   "no area");
    check_contains(refusal(R"({"type": "Polygon", "coordinates": [[[5e5,5e6],[1,1],[2,0]]]})"),
                   "EPSG:4326");
}

TEST_CASE("a variogram worked out by hand") {
    const Schema schema{.space = {"x"}};
    const Frame frame = frame_of(schema, {0, 0, 1, 1}, {0, 3, 0, 3}, {1, 2, 4, 8});
    // Lag 0: (1 + 16) / 4. Lag 1 at one place: (9 + 36) / 4, and across: (49 + 4) / 4.
    CHECK(to_csv(empirical_variogram(frame.rows(), {.max_distance = 6, .bins = 2, .lags = 1})) ==
          "lag,distance,pairs,gamma\n0,0,0,\n0,3,2,4.25\n0,4.5,0,\n1,0,2,11.25\n1,3,2,13.25\n1,4.5,"
          "0,\n");
}

TEST_CASE("a sample for a variogram is near its budget, and keeps every lag") {
    const testing::Panel panel(150, 200, [](double time, double, double) { return time; });
    const Frame sample = within_budget(panel.rows(), 3, {.rows = 5000, .pairs = 1e9}, 0);
    CHECK(static_cast<double>(sample.time.size()) == Approx(5000).epsilon(0.25));
    CHECK(empirical_variogram(sample.rows(), {.lags = 3}).back().gamma == 4.5);
}

}  // namespace
}  // namespace bnf::maps
