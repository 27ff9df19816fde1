#include "cli/tests/workbench.hpp"

namespace bnf::testing {
namespace {

std::string zone(const std::string& name, const std::string& polygons) {
    return R"({"type": "Feature", "properties": {"zone": ")" + name +
           R"("}, "geometry": {"type": "MultiPolygon", "coordinates": )" + polygons + "}}";
}

void write_zones(const Workbench& bench, const std::string& features) {
    bench.write("zones.geojson",
                R"({"type": "FeatureCollection", "features": [)" + features + "]}");
}

// A square of 16 less a hole of 1 has its centroid at x = (32 - 1.5) / 15. Two squares of 1 and 4
// have theirs at (10.5 + 4 * 21) / 5 = 18.9.
const std::string two_zones =
    zone("holed", "[[[[0,0],[4,0],[4,4],[0,4],[0,0]], [[1,1],[2,1],[2,2],[1,2],[1,1]]]]") + "," +
    zone("pair",
         "[[[[10,0],[11,0],[11,1],[10,1],[10,0]]], [[[20,0],[22,0],[22,2],[20,2],[20,0]]]]");

std::string zone_keys(const std::string& measure, const std::string& space = "x, y") {
    return "time: t, space: [" + space +
           "], target: v, areas: {path: zones.geojson, key: zone, measure: " + measure + "}";
}

TEST_CASE("rows over areas mix with points, and a total is a density times the area") {
    const Workbench bench;
    write_zones(bench, two_zones);
    bench.own_table("t,zone,x,y,v\n0,holed,,,30\n1,,3,3,7\n", zone_keys("total"));
    bench.ok(
        "bnf fit own.yaml --out m.bnf --set model.transform=auto --set model.record=kept && rm "
        "zones.geojson");
    CHECK(bench.take("seen") == Texts{"v at 0 = 2 around 2.03333", "v at 1 = 7"});

    bench.write("at.csv", "t,zone\n1,pair\n");
    const std::string found = bench.ok("bnf predict m.bnf --at at.csv --out -").out;
    CHECK(csv_number(found, "mean") == Approx(5 * (9 + 1 + 18.9)));
    CHECK(csv_number(found, "sd") == Approx(5 * 2));
    const std::string known = bench.ok("bnf predict m.bnf --times 0 --out -").out;
    CHECK(csv_column(known, "zone") == Texts{"holed", ""});
    CHECK(csv_number(known, "mean", 0) == Approx(15 * 9 + 30.5));
    CHECK(csv_number(known, "mean", 1) == Approx(9));
    CHECK(csv_number(
              bench.ok("bnf predict m.bnf --times 0 --grid 0,0,4,4 --resolution 2 --out -").out,
              "mean") == Approx(9));

    bench.write("new.csv", "t,zone,v\n2,pair,20\n");
    bench.ok("bnf update m.bnf new.csv --out m.bnf");
    CHECK(bench.take("seen") == Texts{"v at 2 = 4 around 18.9"});
    bench.ok("bnf update m.bnf new.csv --refit --out m.bnf");
    CHECK(bench.take("seen") ==
          Texts{"v at 0 = 2 around 2.03333", "v at 1 = 7", "v at 2 = 4 around 18.9"});
}

TEST_CASE("the table needs only the key, and counts with an exposure stay counts") {
    const Workbench bench;
    write_zones(bench, two_zones);
    bench.own_table("t,zone,v,n\n0,holed,30,5\n0,pair,4,5\n1,holed,2,5\n",
                    zone_keys("total") + ", exposure: n");
    const std::string filled = bench.ok("bnf fill own.yaml --out -").out;
    CHECK(bench.take("seen").front() == "v at 0 = 30 around 2.03333");
    CHECK(csv_column(filled, "zone").back() == "pair");
    CHECK(csv_number(filled, "v", 3) == Approx(1 + 18.9));
}

TEST_CASE("an area in degrees is weighted by the cosine of the latitude") {
    const Workbench bench;
    write_zones(bench, zone("north", "[[[[0,0],[60,0],[60,60],[0,60],[0,0]]]]"));
    bench.own_table("t,zone,v\n0,north,1\n", zone_keys("mean", "lat, lon"));
    bench.ok("bnf fit own.yaml --out m.bnf");
    // On a sphere, the mean latitude is 60 - (1 - cos 60) / sin 60 radians, or 26.92 degrees.
    CHECK(csv_number(bench.ok("bnf predict m.bnf --at own.csv --out -").out, "mean") ==
          Approx(26.92).margin(0.25));
}

TEST_CASE("monthly values have daily steps, and end before time_end") {
    const Workbench bench;
    bench.own_table(
        "from,to,v\n2020-01-01,2020-02-01,62\n2020-02-01,2020-03-01,29\n2020-03-01,2020-04-01,"
        "\n2020-01-10,,5\n",
        "time: from, time_end: to, target: v");
    CHECK(bench.ok("bnf fit own.yaml --out m.bnf").err.find("warning") == std::string::npos);
    CHECK(bench.take("seen") == Texts{"v at 0 = 62 for 31", "v at 9 = 5", "v at 31 = 29 for 29"});
    const std::string next = bench.ok("bnf predict m.bnf --horizon 2 --out -").out;
    CHECK(next.starts_with("from,mean,sd,q0.025,q0.5,q0.975\n2020-03-01,60,"));
    const std::string filled =
        bench.ok("bnf fill own.yaml --set data.time_measure=total --out -").out;
    CHECK(bench.take("seen") == Texts{"v at 0 = 2 for 31", "v at 9 = 5", "v at 31 = 1 for 29"});
    CHECK(csv_number(filled, "v", 2) == 31 * (60 + 15.5));
}

TEST_CASE("in a backtest, the value of a period arrives only when it is over") {
    const Workbench bench;
    bench.own_table("t,until,v\n0,4,1\n4,8,2\n8,12,3\n", "time: t, time_end: until, target: v",
                    "split: {type: rolling, horizon: 6, origins: 1}\n");
    bench.ok("bnf run own.yaml --out r");
    CHECK(bench.take("seen") == Texts{"v at 0 = 1 for 4"});
    CHECK(csv_column(bench.read("r/default/fold-1/predictions.csv"), "lead") == Texts{"2", "6"});
}

TEST_CASE("bad areas and periods are refused, as are models that cannot use them") {
    const Workbench bench;
    const std::string fit = "bnf fit own.yaml --out m.bnf ";
    write_zones(bench, two_zones);
    bench.own_table("t,zone,v\n0,holed,1\n0,pear,2\n", zone_keys("mean"));
    bench.refused(fit, "line 3, column 'zone': 'pear' has no polygon");
    bench.refused(fit + "--set model.takes=points",
                  "the model 'probe', as it is set, cannot use values over areas");
    bench.refused(fit + "--set model.transform=sqrt", "the transform of a mean is no mean");
    write_zones(bench, zone("holed", "[[[[0,0],[3,3],[3,0],[0,1],[0,0]]]]"));
    bench.refused(fit, "crosses itself at [0.75, 0.75]");
    write_zones(bench, zone("holed", "[[[[0,0],[3,0],[3,3],[0,3]]]]"));
    bench.refused(fit, "end where it starts");

    bench.own_table("t,until,v\n0,4,1\n5,3,2\n", "time: t, time_end: until, target: v");
    bench.refused(fit, "line 3, column 'until': the period ends at '3', before it starts at '5'");
    bench.write("own.csv", "t,until,v\n0,3,1\n4,7,2\n");
    check_contains(bench.ok(fit).err, "each period ends one step before the next starts");
    bench.refused(fit + "--set model.takes=points", "cannot use values over periods");
}

}  // namespace
}  // namespace bnf::testing
