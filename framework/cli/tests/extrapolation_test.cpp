#include "cli/tests/workbench.hpp"

using namespace bnf::testing;

namespace {

/// Fits the probe to three sites near 52 N, 5 E, at the times that a shell command prints.
void fit_at_times(const Workbench& bench, const std::string& times, const std::string& keys = "") {
    bench.write("a.yaml", "data: {path: a.csv, time: t, space: [lat, lon], target: y" + keys +
                              "}\nmodel: {type: probe, draws: streamed}");
    bench.ok("(" + times + R"sh() | awk 'BEGIN {print "t,lat,lon,u,y"}
        {for (s = 0; s < 3; s++) print $0 "," 52 + s / 4 "," 5 + s % 2 "," NR % 11 "," s}' > a.csv
        bnf fit a.yaml --out m.bnf)sh");
}

const std::string march_days = "seq -f 2022-03-%02g 31";

void check_no_warning(const Workbench& bench, const std::string& flags) {
    const Outcome outcome = bench.ok("bnf predict m.bnf --quiet --out - " + flags);
    CHECK(outcome.err.empty());
    CHECK(pieces(outcome.out, '\n').at(0).ends_with("q0.975"));
}

}  // namespace

TEST_CASE("far points are named with their likely cause, and marked in a last column") {
    const Workbench bench;
    fit_at_times(bench, march_days);
    const auto predict = [&](const std::string& row) {
        bench.write("at.csv", "t,lat,lon\n2022-03-05,52.8,6.5\n2022-03-05," + row + "\n");
        return bench.ok("bnf predict m.bnf --at at.csv --out - --draws 1");
    };
    const Outcome swapped = predict("5.5,52.2");
    check_contains(swapped.err,
                   "at.csv, line 3: the point at 2022-03-05, lat 5.5, lon 52.2 lies far outside");
    check_contains(swapped.err, "look swapped");
    check_contains(swapped.out, "q0.975,draw1,extrapolated\n");
    CHECK(csv_column(swapped.out, "extrapolated") == Texts{"0", "1"});
    CHECK(csv_column(swapped.out, "draw1") == Texts{"4.5", "4.5"});
    check_contains(predict("-52.2,5.5").err, "the sign of lat");
    check_no_warning(bench, "--grid 4.5,51.5,6.5,53 --resolution 0.5 --horizon 30");

    bench.write("far.geojson", R"({"type": "Polygon", "coordinates": [[[52,5],[53,5],[53,6]]]})");
    CHECK(csv_column(bench.ok("bnf predict m.bnf --regions far.geojson --horizon 1 --out -").out,
                     "extrapolated") == Texts{"1"});

    fit_at_times(bench, march_days, ", coordinates: planar");
    check_contains(predict("52200,5500").err, "metres for kilometres");
}

TEST_CASE("a late point changes the header of a long file, and of a pipe") {
    const Workbench bench;
    bench.ok(
        "bnf fit base.yaml --out m.bnf --set model.members=1; (echo t,x; yes 1,1 | head -1500; "
        "echo 1,99) > at.csv");
    // So many columns make a block about 1,400 rows.
    const std::string predict =
        "bnf predict m.bnf --at at.csv --quantiles 0.5 --exceed $(seq -s, 3000) --out ";
    bench.ok(predict + "p.csv");
    const Outcome piped = bench.ok(predict + "- | cmp - p.csv && cut -d, -f3006 p.csv | uniq");
    CHECK(piped.out == "extrapolated\n0\n1\n");
}

TEST_CASE("seasons, hours and inputs that were never observed are warned of") {
    const Workbench bench;
    const auto marks = [&](const std::string& flags, const std::string& warning) {
        const Outcome outcome =
            bench.ok("bnf predict m.bnf --out - " + flags + " | awk 'NR % 3 == 1'");
        check_contains(outcome.err, warning);
        return csv_column(outcome.out, "extrapolated");
    };
    fit_at_times(bench, "for y in 2019 2020 2021; do seq -f $y-07-%02g 31; done");
    CHECK(marks("--times 2023-07-10,2023-11-10", "2023-11-10, lat 52, lon 5 falls in a season") ==
          Texts{"0", "1"});
    check_no_warning(bench, "--horizon 7");

    fit_at_times(bench, "for d in 1 2 3 4; do seq -f \"2022-05-0$d %02g:00\" 8 17; done");
    CHECK(marks("--times 2022-05-05T02:00,2022-05-05T08:00,2022-05-05T17:00,2022-05-05T18:00",
                "a time of day") == Texts{"1", "0", "0", "1"});

    fit_at_times(bench, march_days, ", exogenous: u");
    CHECK(marks("--horizon 1 --with u=283",
                "'u' = 283, far outside the values observed (0 to 10)") == Texts{"1"});
    check_no_warning(bench, "--horizon 1 --with u=11");

    // Monthly, yearly and scattered times leave gaps in the calendar that mean nothing.
    for (const char* times :
         {"for y in 2019 2020; do seq -f $y-%02g-01 12; done", "seq -f %g-01-01 2000 2020",
          "echo 2018-02-03 2018-06-20 2019-04-11 2019-11-30 2020-08-17 2021-01-09 | tr ' ' "
          "'\\n'"}) {
        fit_at_times(bench, times);
        check_no_warning(bench, "--times 2020-03-15,2020-10-08T03:00,2025-01-01");
    }
}

TEST_CASE("a setting that would have no effect is refused") {
    const Workbench bench;
    fit_at_times(bench, march_days);
    bench.write("at.csv", "date,other,lat,lon\n2022-03-05,2022-03-07,52,5\n");
    const std::string predict = "bnf predict m.bnf --at at.csv --out - --set data.";
    for (const char* key :
         {"time=when", "space=[north,east]", "target=z", "site=code", "units=m"}) {
        bench.refused(predict + key, "no effect");
    }
    CHECK(csv_number(bench.ok(predict + "time=other").out, "mean") ==
          Approx(2 + csv_number(bench.ok(predict + "time=date").out, "mean")));
    bench.refused("bnf fit base.yaml --out n.bnf --set split.folds=1", "no effect on `bnf fit`");
    bench.refused("bnf variogram base.yaml --out - --set model.level=1", "no effect");
}
