// Dates are checked against Python's cftime.num2date().
#include "dataset/tests/reading.hpp"
#include "time/cf_time.hpp"

#include <netcdf.h>

namespace bnf::testing {
namespace {

/// sst(time, depth, lat, lon) as packed shorts: two months, and two longitudes.
std::filesystem::path write_grid(const Scratch& folder, int format, std::size_t depths) {
    std::filesystem::path path = folder.path() / "grid.nc";
    int file = 0;
    REQUIRE(nc_create(path.c_str(), NC_CLOBBER | format, &file) == NC_NOERR);
    const std::array<std::pair<const char*, std::vector<double>>, 4> axes{
        {{"time", {14, 45}},
         {"depth", std::vector<double>(depths, 5)},
         {"lat", {10.1}},
         {"lon", {179, 181}}}};
    std::array<int, 4> dimensions{};
    std::array<int, 5> ids{};
    for (std::size_t k = 0; k < 4; ++k) {
        nc_def_dim(file, axes.at(k).first, axes.at(k).second.size(), &dimensions.at(k));
        nc_def_var(file, axes.at(k).first, NC_FLOAT, 1, &dimensions.at(k), &ids.at(k));
    }
    nc_def_var(file, "sst", NC_SHORT, 4, dimensions.data(), &ids[4]);
    const std::string units = "days since 1960-1-1 00:00:0.0";
    nc_put_att_text(file, ids[0], "units", units.size(), units.data());
    for (const auto& [key, value] :
         {std::pair{"scale_factor", 0.01}, {"add_offset", 20.0}, {"_FillValue", -1.0}}) {
        nc_put_att_double(file, ids[4], key, key[0] == '_' ? NC_SHORT : NC_FLOAT, 1, &value);
    }
    nc_enddef(file);
    for (std::size_t k = 0; k < 4; ++k) {
        nc_put_var_double(file, ids.at(k), axes.at(k).second.data());
    }
    const std::array<short, 8> packed{123, -1, -250, 7};
    nc_put_var_short(file, ids[4], packed.data());
    REQUIRE(nc_close(file) == NC_NOERR);
    return path;
}

const char* const grid_keys = "time: time, space: [lat, lon], target: sst";

TEST_CASE("a NetCDF grid gives the frame of the same values as text") {
    Reading reading(grid_keys);
    const std::string expected = reading.train(
        "time,lat,lon,sst\n1960-01-15,10.1,179,21.23\n1960-02-15,10.1,179,17.5\n1960-02-15,10.1,-"
        "179,20.07\n");
    for (const int format : {0, NC_NETCDF4}) {
        CHECK(written(reading.train_on(write_grid(reading.folder, format, 1))) == expected);
        CHECK(reading.predict(reading.folder.read("grid.nc"), "", 3) ==
              "0 #1 10.1 179\n0 #0 10.1 181\n1 #1 10.1 179\n1 #0 10.1 181\n");
        const std::string whole = reading.folder.read("grid.nc");
        const auto cut = reading.folder.write("cut.nc", whole.substr(0, whole.size() - 2));
        check_says(refusal([&] { reading.train_on(cut); }), {"cut short"});
    }
    check_says(reading.said, {"1 fill value"});
    check_says(refusal([&] { reading.train_on(write_grid(reading.folder, 0, 2)); }),
               {"also varies along 'depth'"});
    check_says(refusal(reading.folder.read("grid.nc"), "time: time, target: st"),
               {"did you mean 'sst'"});
}

TEST_CASE("CF time follows its calendar") {
    const auto date = [](const char* units, const char* calendar, double count) {
        return table::format_iso(table::CfTime(units, calendar).seconds(count), true);
    };
    CHECK(date("hours since 1-1-1 00:00:0.0", "standard", 17'067'072) == "1948-01-01T00:00:00");
    CHECK(date("hours since 1-1-1", "proleptic_gregorian", 17'067'072) == "1948-01-03T00:00:00");
    CHECK(date("seconds since 1992-10-8 15:15:42.5 -6:00", "", 0.5) == "1992-10-08T21:15:43");
    CHECK(date("days since 1850-01-01", "noleap", 62'109.5) == "2020-03-01T12:00:00");
    CHECK(date("days since 2000-01-01T00:00:00Z", "360_day", 405) == "2001-02-16T00:00:00");
    CHECK(date("months since 1960-01-01", "360_day", 13.5) == "1961-02-16T00:00:00");
    CHECK(date("days since 2020-01-01", "julian", 0) == "2020-01-14T00:00:00");
    CHECK(date("days since -4713-01-01 12:00", "standard", 2'451'545) == "2000-01-01T12:00:00");
    CHECK(date("seconds since 2016-12-31", "utc", 86'401) == "2017-01-01T00:00:00");
    CHECK(date("day as %Y%m%d.%f", "", 20'191'231.75) == "2019-12-31T18:00:00");
    for (const auto& [units, count] : {std::pair{"ms since 2020-1-1", 216e5},
                                       {"msec after 20200101T0000", 216e5},
                                       {"3 hours @ 2020-01-01", 2.0},
                                       {"kiloseconds from 2020-01-01 00:00 UTC", 21.6},
                                       {"Hr ref 2020-01-01 01:00 +1", 6.0}}) {
        CHECK(date(units, "", count) == "2020-01-01T06:00:00");
    }
    check_says(refusal([&] { date("Hz since 2020-01-01", "", 1); }), {"time units"});
    check_says(refusal([&] { date("days since 2000-01-01", "360_day", 59); }), {"2000-02-30"});
    check_says(refusal([&] { date("days since 2000-01-01", "lunar", 0); }), {"'lunar'"});
    check_says(refusal([&] { date("days since launch", "", 0); }), {"time units"});
}

}  // namespace
}  // namespace bnf::testing
