// `bnf predict` without a file of points, and `bnf variogram`, as a user runs them.
#include "testing/catch.hpp"
#include "testing/shell.hpp"

#include <bnf/random.hpp>

#include <fmt/core.h>
#include <netcdf.h>

#include <array>
#include <cmath>
#include <sstream>
#include <vector>

namespace bnf::maps {
namespace {

using CsvRows = std::vector<std::vector<std::string>>;

CsvRows rows_of(const std::string& text) {
    CsvRows rows;
    std::istringstream lines(text);
    for (std::string line; std::getline(lines, line);) {
        std::istringstream cells(line + ",");
        rows.emplace_back();
        for (std::string cell; std::getline(cells, cell, ',');) {
            rows.back().push_back(cell);
        }
    }
    return rows;
}

/// A plane in longitude, latitude and an input u, with independent noise of sd 1/2, fitted by
/// least squares: each mean, total and variogram is known.
struct FittedPlane : testing::Scratch {
    FittedPlane() {
        Random random(3);
        std::string table = "site,date,lat,lon,u,y\n";
        for (int site = 0; site < 30; ++site) {
            const double lat = 4 * random.uniform();
            const double lon = -10 + 4 * random.uniform();
            for (int month = 0; month < 120; ++month) {
                const double u = random.normal();
                table += fmt::format("s{:02},{}-{:02}-01,{},{},{},{}\n", site, 2000 + month / 12,
                                     1 + month % 12, lat, lon, u,
                                     20 + 0.2 * lon + 0.1 * lat + 3 * u + random.normal() / 2);
            }
        }
        write("plane.csv", table);
        write("plane.yaml",
              "data: {path: plane.csv, time: date, space: [lat, lon], target: y, site: site,\n"
              "       exogenous: [u], units: mm}\n"
              "model: {type: trend_surface, covariates: [linear, exogenous]}\n");
        write("wedge.geojson", R"({"type": "Feature", "properties": {"name": "=wedge"}, "geometry":
              {"type": "Polygon", "coordinates": [[[-10,0],[-7,0],[-10,3],[-10,0]]]}})");
        REQUIRE(run("bnf fit plane.yaml --out plane.bnf").status == 0);
    }

    CsvRows predict(const std::string& flags) const {
        const testing::Outcome outcome = run("bnf predict plane.bnf --out - " + flags);
        INFO(outcome.err);
        REQUIRE(outcome.status == 0);
        return rows_of(outcome.out);
    }
};

const FittedPlane& plane() {
    static const FittedPlane fitted;
    return fitted;
}

TEST_CASE("a grid and a horizon give what a file of the same points gives") {
    const CsvRows grid = plane().predict(
        "--grid -10,0,-7,2 --resolution 1 --times 2005-01-01..2005-02-01 --with u=1");
    REQUIRE(grid.size() == 1 + 3 * 2 * 2);
    const CsvRows horizon = plane().predict("--horizon 2 --with u=1");
    REQUIRE(horizon.size() == 1 + 30 * 2);
    CHECK(horizon.back()[0] + " " + horizon.back()[1] == "s29 2010-02-01");

    plane().write("at.csv",
                  fmt::format("date,lat,lon,u\n2005-02-01,1.5,-7.5,1\n2010-02-01,{},{},1\n",
                              horizon.back()[2], horizon.back()[3]));
    const CsvRows listed = plane().predict("--at at.csv");
    CHECK(grid.back().back() == listed[1].back());
    CHECK(horizon.back().back() == listed[2].back());
}

TEST_CASE("inputs come by time or by place") {
    plane().write("by-time.csv", "date;u\n2010-01-01;0,5\n2010-02-01;2\n");
    const CsvRows by_time = plane().predict("--horizon 2 --with by-time.csv");
    CHECK(std::stod(by_time[31][4]) - std::stod(by_time[1][4]) == Approx(4.5).margin(0.05));
    plane().write("by-place.csv", "lon,lat,u\n-10,0,0\n-8,0,1\n");
    const CsvRows by_place =
        plane().predict("--grid -10,0,-8,1 --resolution 1 --horizon 1 --with by-place.csv");
    CHECK(std::stod(by_place[2][3]) - std::stod(by_place[1][3]) == Approx(3.2).margin(0.05));
}

TEST_CASE("NetCDF holds the CSV's values at their coordinates, and nothing outside the outline") {
    const std::string flags = "--grid wedge.geojson --resolution 0.7 --horizon 2 --with u=0";
    const CsvRows csv = plane().predict(flags);
    REQUIRE(plane().run("bnf predict plane.bnf --out grid.nc " + flags).status == 0);
    int file = 0;
    REQUIRE(nc_open((plane().path() / "grid.nc").c_str(), NC_NOWRITE, &file) == NC_NOERR);
    const auto values = [&](const char* name, std::size_t count) {
        int id = 0;
        std::vector<double> all(1000);
        REQUIRE(nc_inq_varid(file, name, &id) == NC_NOERR);
        REQUIRE(nc_get_var_double(file, id, all.data()) == NC_NOERR);
        all.resize(count);
        return all;
    };
    CHECK(values("time", 2) == std::vector<double>{14610, 14641});
    const std::vector<double> lat = values("lat", 5);
    const std::vector<double> lon = values("lon", 5);
    const std::vector<double> median = values("q0_5", 50);
    nc_close(file);
    std::size_t row = 0;
    for (std::size_t cell = 0; cell < median.size(); ++cell) {
        if (!std::isnan(median[cell])) {
            ++row;
            CHECK(std::stod(csv.at(row)[1]) == lat[cell / 5 % 5]);
            CHECK(std::stod(csv.at(row)[2]) == lon[cell % 5]);
            CHECK(std::stod(csv.at(row)[6]) == median[cell]);
        }
    }
    CHECK(row == csv.size() - 1);
}

TEST_CASE("a region's mean is the plane at its centroid, and its total that times the area") {
    const std::string flags = "--regions wedge.geojson --times 2005-01-01 --with u=0";
    const auto mean = plane().predict(flags).at(1);
    CHECK(mean[0] == "'=wedge");
    CHECK(std::stod(mean[2]) == Approx(4.5 * 111.32 * 110.574).epsilon(1e-3));
    CHECK(std::stod(mean[3]) == Approx(20 - 0.2 * 9 + 0.1).margin(0.03));
    const auto total = plane().predict(flags + " --over-space total").at(1);
    CHECK(std::stod(total[3]) == Approx(std::stod(mean[3]) * std::stod(mean[2])));
}

TEST_CASE("a period's interval comes from joint draws, not from added quantiles") {
    const auto row =
        plane()
            .predict("--times 2005-01-01..2006-04-01 --over-time total --with u=0 --samples 4000")
            .at(1);
    CHECK(row[1] + " " + row[2] == "2005-01-01 2006-04-01");
    // Sixteen independent errors of sd 1/2. Added quantiles would be four times as far apart.
    CHECK(std::stod(row[9]) - std::stod(row[7]) == Approx(2 * 1.96 * 2).epsilon(0.1));
}

TEST_CASE("a period in NetCDF ends with its last step, and a replaced file stays private") {
    const testing::Outcome outcome = plane().run(
        "touch year.nc year.csv; chmod 640 year.*; for out in year.nc year.csv; do bnf predict "
        "plane.bnf --horizon 12 "
        "--over-time total --with u=0 --samples 20 --out $out; done; stat -c %a year.*; ncdump -t "
        "-v time_bounds year.nc");
    CHECK(outcome.out.starts_with("640\n640\n"));
    testing::check_contains(outcome.out, R"("2010-01-01", "2011-01-01")");
}

TEST_CASE("what cannot be predicted is refused with the cure, and writes nothing") {
    plane().write("short.csv", "date,u\n2010-01-01,1\n");
    plane().write("unkeyed.csv", "u,v\n1,1\n2,2\n");
    for (const auto& [flags, cause] : std::vector<std::array<std::string, 2>>{
             {"--horizon 1", "--with 'u=VALUE'"},
             {"--horizon 1 --with v=1", "no input 'v'"},
             {"--horizon 2 --with short.csv", "no row at 2010-02-01"},
             {"--horizon 1 --with unkeyed.csv", "several values"},
             {"--horizon 1 --grid -10,0,-7,2 --resolution 1e-6", "limit"},
             {"--horizon 9000 --grid -10,0,-7,2 --resolution 0.005 --with u=1", "limit"},
             {"--horizon 1 --grid -10,2,-7,0 --resolution 1", "WEST,SOUTH,EAST,NORTH"},
             {"--times 2006-01-01..2005-01-01", "FIRST..LAST"},
             {"--at plane.csv --horizon 1", "--horizon"}}) {
        const testing::Outcome outcome = plane().run("bnf predict plane.bnf --out no.nc " + flags);
        CHECK(outcome.status == 2);
        testing::check_contains(outcome.err, cause);
    }
    CHECK(!plane().has("no.nc"));
}

/// Hourly rows at two sites, whose level is an input in the sites file.
struct FittedHours : testing::Scratch {
    FittedHours() {
        std::string table = "time,a,b\n";
        for (int hour = 0; hour < 20; ++hour) {
            table += fmt::format("2020-01-01T{:02}:00,{},{}\n", hour, 10 + hour % 2, 30 + hour % 2);
        }
        write("wide.csv", table);
        write("sites.csv", "code,lat,lon,height\na,1,2,100\nb,2,3,300\n");
        write("a.yaml",
              "data: {path: wide.csv, sites: sites.csv, layout: wide, time: time, target: y,\n"
              "       space: [lat, lon], exogenous: [height]}\n"
              "model: {type: trend_surface, covariates: [exogenous]}\n");
        REQUIRE(run("bnf fit a.yaml --out a.bnf").status == 0);
    }
};

TEST_CASE("a range runs through the whole of the period that ends it") {
    const FittedHours hours;
    for (const auto& [range, steps] :
         std::vector<std::pair<std::string, std::size_t>>{{"2020-01-02..2020-01-03", 48},
                                                          {"2020-01-02..2020-01-03T00:00", 25},
                                                          {"2020-02..2020-02", 29 * 24},
                                                          {"2020-2..2020-2", 29 * 24},
                                                          {"Feb-2020..Feb-2020", 29 * 24},
                                                          {"2020-Q1..2020-Q1", 91 * 24},
                                                          {"2020-W02..2020-W02", 7 * 24},
                                                          {"2020-W2..2020-W2", 7 * 24},
                                                          {"2020-W02-3..2020-W02-3", 24},
                                                          {"2020-2-1..2020-2-1", 24},
                                                          {"2020-12-31..2020", 24}}) {
        INFO(range);
        CHECK(rows_of(hours.run("bnf predict a.bnf --out - --times " + range).out).size() ==
              1 + 2 * steps);
    }
    CHECK(plane().predict("--times 2005..2005 --with u=1").size() == 1 + 30 * 12);
    CHECK(plane().predict("--times 2005-01-01..2005-01-31 --with u=1").size() == 1 + 30);
}

TEST_CASE("known sites keep their inputs from the sites file, and a grid does not borrow them") {
    const FittedHours hours;
    const CsvRows rows = rows_of(hours.run("bnf predict a.bnf --out - --horizon 1").out);
    REQUIRE(rows.size() == 3);
    const std::size_t mean = rows[0].size() - 5;
    CHECK(std::stod(rows[1][mean]) == Approx(10.5));
    CHECK(std::stod(rows[2][mean]) == Approx(30.5));
    testing::check_contains(
        hours.run("bnf predict a.bnf --out - --horizon 1 --grid 2,1,3,2 --resolution 1").err,
        "needs the input height");
}

TEST_CASE("the true model's variogram is the data's, on any number of threads") {
    const std::string command = "bnf variogram plane.yaml --out - --set variogram.bins=2 ";
    const CsvRows empirical = rows_of(plane().run(command).out);
    const std::string inferred = plane().run(command + "--model plane.bnf --threads 2").out;
    CHECK(inferred == plane().run(command + "--model plane.bnf --threads 1").out);
    REQUIRE(empirical.size() == 1 + 4 * 3);
    for (std::size_t row = 2; row < empirical.size(); ++row) {
        CHECK(std::stod(empirical[row][3]) == Approx(9.25).epsilon(0.08));
        CHECK(std::stod(rows_of(inferred).at(row)[3]) == Approx(9.25).epsilon(0.08));
    }
}

TEST_CASE("the variogram of German PM10 in 2005 is gstat's") {
    const auto data = testing::paper_data("pm10-germany.csv.gz");
    const auto gstat = testing::paper_data("pm10-germany-2005-variogram.csv");
    if (!data || !gstat) {
        return;
    }
    const testing::Scratch scratch;
    scratch.write(
        "a.yaml",
        "data: {path: a.csv, time: datetime, space: [latitude, longitude], target: pm10}\n"
        "variogram: {max_distance: 500, bins: 10, lags: 3}\n");
    scratch.run(fmt::format("gzip -dc '{}' | grep -e datetime -e ,2005- > a.csv; cp '{}' gstat.csv",
                            data->string(), gstat->string()));
    const CsvRows ours = rows_of(scratch.run("bnf variogram a.yaml --out -").out);
    const CsvRows theirs = rows_of(scratch.read("gstat.csv"));
    REQUIRE(ours.size() == theirs.size());
    for (std::size_t row = 2; row < ours.size(); ++row) {
        for (std::size_t column = 0; column < 4; ++column) {
            CHECK(std::stod(ours[row][column]) ==
                  Approx(std::stod(theirs[row][column])).epsilon(1e-4));
        }
    }
}

}  // namespace
}  // namespace bnf::maps
