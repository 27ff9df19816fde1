// NetCDF files in the layouts of the CF conventions, made from their text form by ncgen.
#include "dataset/guess.hpp"
#include "dataset/tests/reading.hpp"
#include "time/dates.hpp"
#include "time/time_zone.hpp"

namespace bnf::testing {
namespace {

struct CfReading : Reading {
    using Reading::Reading;

    std::filesystem::path make(const std::string& cdl, const std::string& name = "made.nc") const {
        folder.write("made.cdl", "netcdf made {" + cdl + "}");
        const Outcome made = folder.run("ncgen -o " + name + " made.cdl");
        INFO(made.err);
        REQUIRE(made.status == 0);
        return folder.path() / name;
    }

    std::string read(const std::string& cdl) { return written(train_on(make(cdl))); }

    std::string guess(const std::string& cdl) {
        data = guess_data(Value::map({{"path", make(cdl).string()}})).data;
        Value keys = data;
        keys.erase("path");
        return to_yaml_line(keys);
    }

    std::string time_of(std::size_t row) const {
        return encoding.format_instant(dataset.instant(row));
    }
};

/// One series, v = 1, 2, 3.
std::string series_cdl(const std::string& units, const std::string& times,
                       const std::string& more = "", const std::string& data = "") {
    return "dimensions: t = 3; two = 2; variables: float t(t); t:units = \"" + units +
           "\"; short v(t); " + more + " data: t = " + times + "; v = 1, 2, 3; " + data;
}

TEST_CASE("a time at the end of its bounds stands for the interval") {
    const auto first_time = [](const std::string& times, const std::string& method) {
        CfReading reading;
        reading.read(
            series_cdl("days since 2000-01-01", times,
                       "t:bounds = \"b\"; int b(t, two); v:cell_methods = \"t: " + method + "\";",
                       "b = 0, 31, 31, 60, 60, 91;"));
        return reading.time_of(0);
    };
    CHECK(first_time("31, 60, 91", "mean") == "2000-01-01");
    CHECK(first_time("15, 46, 75", "mean") == "2000-01-16");
    CHECK(first_time("31, 60, 91", "point") == "2000-02-01");
}

TEST_CASE("rounding in single precision moves no time") {
    CfReading reading;
    CHECK(reading.read(series_cdl("years since 2000-01-01", "0.4166666, 0.5, 0.5833333")) ==
          "0 #0 1\n1 #0 2\n2 #0 3\n");
    CHECK(reading.time_of(0) == "2000-06-01");
    CHECK(reading.read(
              series_cdl("days since 1900-01-01", "43829.041667, 43829.083333, 43829.125")) ==
          "0 #0 1\n1 #0 2\n2 #0 3\n");
    CHECK(reading.time_of(0) == "2020-01-01T01:00:00");
}

TEST_CASE("a valid range applies whatever its type") {
    for (const std::string range : {"1s, 2s", "1, 2", "10.5f, 11.f"}) {
        CHECK(CfReading().read(series_cdl(
                  "1", "0, 1, 2",
                  "v:scale_factor = 0.5f; v:add_offset = 10.f; v:valid_range = " + range + ";")) ==
              "0 #0 10.5\n1 #0 11\n");
    }
}

TEST_CASE("times in UTC keep their instants and their steps under a local clock") {
    CfReading daily("time: t, target: v, timezone: Europe/Berlin");
    CHECK(daily.read(series_cdl("days since 2020-03-28", "0.5, 1.5, 2.5")) ==
          "0 #0 1\n1 #0 2\n2 #0 3\n");
    CHECK(daily.encoding.schema().regular);
    CHECK(daily.encoding.format_instant(daily.encoding.instant_of(3)) ==
          "2020-03-31T14:00:00+02:00");

    CfReading hourly("time: t, target: v, timezone: America/New_York");
    hourly.read(series_cdl("hours since 2020-01-07", "1, 2, 3"));
    const auto midnights =
        hourly.make(series_cdl("days since 2020-01-07", "0, 1, 2"), "midnights.nc");
    CHECK(hourly.predict(hourly.folder.read("midnights.nc")) == "-1 #0\n23 #0\n47 #0\n");
    const Dataset both = Dataset::read(hourly.data.set(
        "path", Value::list({midnights.string(), (hourly.folder.path() / "made.nc").string()})));
    CHECK(both.instant(3) - both.instant(0) == 3600);
}

TEST_CASE("coordinates and stations are known by their attributes") {
    const std::string stations = R"(dimensions: n = 2; obs = 4; letters = 5; variables:
        char label(n, letters); label:cf_role = "timeseries_id"; float A(n); A:units = "degreesE"; float B(n); B:units = "degree_N";
        int T(obs); T:units = "days since 2020-01-01"; float v(obs); )";
    const std::string places = R"( label = "Alder", "Birch"; A = 356, 10; B = 50, 51; )";
    for (
        const std::string& layout :
        {R"(int size(n); size:sample_dimension = "obs"; data: size = 2, 1; T = 0, 1, 0, _; v = 1, 2, 3, _;)" +
             places,
         R"(int of(obs); of:instance_dimension = "n"; data: of = 1, 0, _, 0; T = 0, 0, _, 1; v = 3, 1, _, 2;)" +
             places}) {
        CfReading reading;
        CHECK(reading.guess(stations + layout) ==
              "{time: T, space: [B, A], target: v, site: label}");
        CHECK(reading.read(stations + layout) == "0 #0 50 -4 1\n0 #1 51 10 3\n1 #0 50 -4 2\n");
        CHECK(reading.encoding.schema().latitude == 0);
        CHECK(reading.encoding.site_names() == std::vector<std::string>{"Alder", "Birch"});
        CHECK(reading.predict("T,lat,lon\n2020-01-01,50,356\n") == "0 #0 50 -4\n");
    }
    check_says(refusal([&] {
                   CfReading("time: T, target: v, site: label")
                       .read(stations +
                             R"(int size(n); size:sample_dimension = "obs"; data: size = 4, 1;)");
               }),
               {"damaged"});
}

TEST_CASE("a rotated grid is read at its true positions") {
    const std::string axes =
        R"(dimensions: grid_latitude = 2; grid_longitude = 1; variables: float grid_latitude(grid_latitude);
        float grid_longitude(grid_longitude); float v(grid_latitude, grid_longitude); )";
    const std::string pole =
        "int pole; pole:grid_north_pole_latitude = 39.25; pole:grid_north_pole_longitude = -162.;";
    const std::string data = "data: grid_latitude = 0, 2; grid_longitude = 0; v = 1, 2;";
    CfReading reading("target: v, space: [grid_latitude, grid_longitude]");
    const std::string mapped = axes + pole + data;
    CHECK(reading.read(mapped) == "0 #0 50.75 18 1\n0 #1 52.75 18 2\n");
    CHECK(reading.predict("latitude,longitude\n52.75,18\n") == "0 #1 52.75 18\n");
    CHECK(reading.predict(reading.folder.read("made.nc")) == "0 #0 50.75 18\n0 #1 52.75 18\n");
    // A quarter turn along the grid's equator reaches the true equator.
    reading.read(axes + pole + "data: grid_latitude = 0, 2; grid_longitude = 90; v = 1, 2;");
    CHECK(reading.dataset.coordinate(0, 0) == Approx(0).margin(1e-9));
    CHECK(reading.dataset.coordinate(0, 1) == 108);
    check_says(refusal([&] { reading.read(axes + data); }), {"rotated pole", "planar"});
}

TEST_CASE("summer time goes on after 2037, and a year's day needs no hyphen") {
    // Checked against Python's zoneinfo.
    const auto hours_ahead = [](const char* zone, const table::CivilTime& time) {
        const double instant = table::seconds_of(time);
        const double local = table::TimeZone(zone).local(instant);
        CHECK(table::TimeZone(zone).moment(local).instant == instant);
        return (local - instant) / 3600;
    };
    CHECK(hours_ahead("Europe/Berlin", {2100, 3, 28, 3599}) == 1);
    CHECK(hours_ahead("Europe/Berlin", {2100, 3, 28, 3600}) == 2);
    CHECK(hours_ahead("Australia/Sydney", {2040, 2, 29}) == 11);
    CHECK(hours_ahead("Australia/Sydney", {2040, 7, 1}) == 10);
    CHECK(hours_ahead("Asia/Tokyo", {2040, 7, 1}) == 9);
    CHECK(Reading().train("t,v\n2019364,1\n2019365,2\n2020001,3\n") == "0 #0 1\n1 #0 2\n2 #0 3\n");
}

}  // namespace
}  // namespace bnf::testing
