#include "cli/tests/workbench.hpp"

using namespace bnf::testing;

namespace {

/// The probe predicts the number of steps since the first measurement.
Outcome fill_file(const Workbench& bench, const std::string& table, const std::string& keys,
                  const std::string& flags = "") {
    bench.write("a.csv", table);
    bench.write("a.yaml", "data: {path: a.csv, target: y, " + keys +
                              "}\nmodel: {type: probe, members: 1, jitter: 0, draws: streamed}");
    return bench.ok("bnf fill a.yaml --quiet " + (flags.empty() ? "--out -" : flags));
}

}  // namespace

TEST_CASE("a filled table has every site and step, and its measurements as they were") {
    const Workbench bench;
    const std::string table =
        "id,town,x,day,y,note\nb,Ayr,2,13/01/2020,1.50,ok\nb,Ayr,2,14/01/2020,-99,lost\nb,Ayr,2,16/"
        "01/2020,3e0,ok\n"
        "a,Rye,1,13/01/2020,007,new\na,Rye,1,14/01/2020,8,ok\n";
    const std::string keys = "time: day, site: id, space: [x], missing: [-99]";
    const Outcome outcome = fill_file(bench, table, keys, "--out - --quantiles 0.5 --draws 2");
    CHECK(outcome.err.empty());
    CHECK(outcome.out ==
          "id,town,x,day,y,note,filled,sd,q0.5,draw1,draw2\n"
          "b,Ayr,2,13/01/2020,1.50,ok,0,,,1.5,1.5\n"
          "b,Ayr,2,14/01/2020,1,lost,1,2,1,1.5,101.5\n"
          "b,Ayr,2,15/01/2020,2,,1,2,2,2.5,102.5\n"
          "b,Ayr,2,16/01/2020,3e0,ok,0,,,3,3\n"
          "a,Rye,1,13/01/2020,007,new,0,,,7,7\n"
          "a,Rye,1,14/01/2020,8,ok,0,,,8,8\n"
          "a,Rye,1,15/01/2020,2,,1,2,2,2.5,102.5\n"
          "a,Rye,1,16/01/2020,3,,1,2,3,3.5,103.5\n");
    CHECK(csv_column(fill_file(bench, table, keys, "--out - --existing").out, "filled") ==
          Texts{"0", "1", "0", "0", "0"});
    bench.refused("bnf fill a.yaml --out a.csv", "would replace");
    bench.refused("bnf fill a.yaml --out b.csv --set model.draws=none --draws 2",
                  "cannot give joint draws");
}

TEST_CASE("a wide table stays wide, and each of its draws is a file") {
    const Workbench bench;
    const std::string table = "B,t,A,total\n1.0,0,,1\n2,1,5,7\nNA,3,6,6\n";
    fill_file(bench, table, "time: t, layout: wide", "--out f.csv --draws 2");
    CHECK(bench.read("f.csv") == "B,t,A,total\n1.0,0,0,1\n2,1,5,7\n2,2,2,\n3,3,6,6\n");
    CHECK(bench.read("f-draw2.csv") ==
          "B,t,A,total\n1.0,0,100.5,1\n2,1,5,7\n102.5,2,102.5,\n103.5,3,6,6\n");
    CHECK(fill_file(bench, table, "time: t, layout: wide", "--out - --long")
              .out.starts_with("site,t,total,y,filled,sd,"));
}

TEST_CASE("an added time is spelt like the others") {
    const Workbench bench;
    // The third of each five is left out of the input.
    const std::vector<std::pair<std::string, Texts>> spellings{
        {"time: t", {"2019-11", "2019-12", "2020-01", "2020-02", "2020-03"}},
        {"time: t", {"2/27/2020", "2/28/2020", "2/29/2020", "3/1/2020", "3/2/2020"}},
        {"time: t", {"30-Dec-2019", "31-Dec-2019", "01-Jan-2020", "02-Jan-2020", "03-Jan-2020"}},
        {"time: t", {"20200228", "20200229", "20200301", "20200302", "20200303"}},
        {"time: t", {"2019Q3", "2019Q4", "2020Q1", "2020Q2", "2020Q3"}},
        {"time: t", {"2020-W51", "2020-W52", "2020-W53", "2021-W01", "2021-W02"}},
        {"time: t",
         {"2020-05-01T22:00:00Z", "2020-05-01T23:00:00Z", "2020-05-02T00:00:00Z",
          "2020-05-02T01:00:00Z", "2020-05-02T02:00:00Z"}},
        {"time: t, timezone: Europe/Berlin",
         {"2020-03-29 00:00+01:00", "2020-03-29 01:00+01:00", "2020-03-29 03:00+02:00",
          "2020-03-29 04:00+02:00", "2020-03-29 05:00+02:00"}},
        {"time: t, time_format: excel", {"43831", "43832", "43833", "43834", "43835"}},
        {"time: t", {"0.1", "0.2", "0.3", "0.4", "0.5"}},
        {"time: [year, month, day]",
         {"2019,12,30", "2019,12,31", "2020,1,1", "2020,1,2", "2020,1,3"}}};
    for (const auto& [keys, times] : spellings) {
        std::string table = keys.ends_with(']') ? "year,month,day,y\n" : "t,y\n";
        for (const int k : {0, 1, 3, 4}) {
            table += times[k] + ",9\n";
        }
        check_contains(fill_file(bench, table, keys).out, "\n" + times[2] + ",2,1,2,");
    }
}

TEST_CASE("gaps use the inputs that they have, and a borrowed one is warned of") {
    const Workbench bench;
    bench.write("a.csv", "t,u,y\n0,1,2\n1,5,10\n2,3,\n3,2,4\n4,4,8\n5,,11\n6,0,0\n8,0,0\n");
    bench.write("a.yaml",
                "data: {path: a.csv, time: t, target: y, exogenous: u}\nmodel: {type: "
                "trend_surface, covariates: [exogenous]}");
    const Outcome outcome = bench.ok("bnf fill a.yaml --out -");
    CHECK(csv_number(outcome.out, "y", 2) == Approx(6).margin(0.01));
    CHECK(csv_column(outcome.out, "y").at(5) == "11");
    CHECK(csv_number(outcome.out, "y", 7) == Approx(0).margin(0.01));
    check_contains(outcome.err, "inputs are missing at 1 of the 2 gaps");
}

TEST_CASE("a planted error that lies within the range of the data is the first suspect") {
    const std::string model = GENERATE("kriging", "trend_surface");
    const Workbench bench;
    bench.ok(R"sh(awk 'BEGIN {print "site,t,x,y"; for (t = 0; t < 60; t++) for (s = 0; s < 5; s++)
        print s "," t "," s "," 5 + t / 10 + s / 2 + sin(7 * t * t + 3 * s) / 10 + (t == 31 && s == 2) * 2}' > data.csv)sh");
    bench.ok("bnf fill base.yaml --out f.csv --suspects s.csv --most 5 --set model=" + model);
    const std::string suspects = bench.read("s.csv");
    check_contains(suspects, "q0.975,tail_probability\n2,31,2,");
    CHECK(csv_column(suspects, "t").size() == 5);
    CHECK(csv_number(suspects, "tail_probability") < 1e-3);
    CHECK(csv_number(suspects, "mean") == Approx(9.1).margin(0.3));
}
