// Tables in other shapes than a row for each measurement with plain coordinates.
#include "dataset/guess.hpp"
#include "dataset/tests/reading.hpp"
#include "table/coordinates.hpp"

namespace bnf::testing {
namespace {

/// The frame of a table, read with the keys that are guessed for it.
std::string read_unaided(const std::string& text, const std::string& expected_keys) {
    Reading reading("");
    reading.data.set("path", reading.folder.write("data.csv", text).string());
    reading.data = guess_data(reading.data).data;
    Value keys = reading.data;
    keys.erase("path");
    CHECK(keys == parse_yaml("{" + expected_keys + "}"));
    return reading.train(text);
}

TEST_CASE("dates, months, days and hours may be columns") {
    const std::string frame = "0 #0 1\n0 #1 3\n1 #0 2\n";
    for (const std::string dates :
         {"1/13/2020,1/14/2020", "X2020.01.13,X2020.01.14", "Jan 2020,Feb 2020"}) {
        CHECK(read_unaided("site," + dates + "\na,1,2\nb,3,\n",
                           "time: date, target: value, site: site") == frame);
    }
    CHECK(read_unaided("Country,1990 [YR1990],1991 [YR1991]\na,1,2\nb,3,\n",
                       "time: date, target: value, site: Country") == frame);
    CHECK(read_unaided("Year,Jan,Feb,Mar,Annual\n2020,1,2,3,6\n2021,4,,,4\n",
                       "time: [Year, month], target: value") ==
          "0 #0 1\n1 #0 2\n2 #0 3\n12 #0 4\n");
    CHECK(Reading("time: [year, month, day], target: v, missing: -99")
              .train("year,month,d28,d29,d30\n2021,2,1,,-99\n2021,3,2,3,4\n") ==
          "0 #0 1\n28 #0 2\n29 #0 3\n30 #0 4\n");
    CHECK(Reading("time: [date, hour], target: v").train("date,H01,H02,H24\n2020-01-01,1,2,3\n") ==
          "0 #0 1\n1 #0 2\n23 #0 3\n");
    check_says(refusal("s,2020-01,2020-02\na,1,wet\n", "time: t, target: v, site: s"),
               {"line 2, column '2020-02'"});
}

TEST_CASE("data need no time") {
    const std::string soil = "x,y,zinc\n1,5,10\n2,6,20\n4,7,40\n";
    CHECK(read_unaided(soil, "time: [], space: [x, y], target: zinc") ==
          "0 #0 1 5 10\n0 #1 2 6 20\n0 #2 4 7 40\n");
    Reading forgetful("space: [x, y], target: v");
    forgetful.train("date,x,y,v\n2020-01-01,1,2,3\n2020-01-02,1,2,4\n");
    check_says(forgetful.said, {"purely spatial", "data.time: date"});
    CHECK(forgetful.predict("x,y\n1,2\n") == "0 #0 1 2\n");
    check_says(refusal([&] { forgetful.predict("t,x,y\n1,1,2\n", "time: t"); }), {"without time"});
    check_says(refusal(soil, "target: zinc"), {"'time'", "'space'"});

    const Scratch folder;
    folder.write("soil.csv", soil);
    REQUIRE(folder
                .run("bnf init soil.csv --out e.yaml && bnf fit e.yaml --out m.bnf --set "
                     "model.type=climatology --set data.space_units=km")
                .status == 0);
    CHECK(folder.run("bnf predict m.bnf --grid 0,4,4,8 --resolution 4 --out -")
              .out.starts_with("x,y,mean,"));
    check_says(
        folder.run("bnf predict m.bnf --grid 0,4,4,8 --resolution 2 --out m.nc && ncdump -h m.nc")
            .out,
        {"mean(y, x)", "x:units = \"km\""});
    check_says(folder.run("bnf predict m.bnf --horizon 1 --out -").err, {"without time"});
}

TEST_CASE("coordinates may be degrees, minutes and seconds, or WKT points") {
    for (const char* text : {"3°15'36\"W", "3 15 36 W", "W 3°15.6′", "-3:15:36", "3d15m36sW",
                             "-3d15m36s", "3,26 w", "3º 15’ 36'' W", "3-15-36W"}) {
        INFO(text);
        CHECK(table::parse_angle(text).value_or(table::Angle{}).degrees == -3.26);
    }
    for (const char* text :
         {"3°75'W", "-3.2 W", "3.5°15'", "3°36\"", "W", "3 4 5 6", "3 m", "4.39-"}) {
        INFO(text);
        CHECK_FALSE(table::parse_angle(text));
    }
    const std::string keys = "time: t, target: v, space: [lat, lon]";
    const std::string frame = "0 #0 -47.5 -3.26 1\n1 #1 46 8.5 2\n";
    CHECK(Reading(keys).train("t;lat;lon;v\n1;47°30'S;3°15'36\"W;1\n2;46;8,5;2\n") == frame);
    CHECK(Reading(keys).train(
              "t,geom,v\n1,POINT (-3.26 -47.5),1\n2,SRID=4326;Point Z(8.5 46 0),2\n") == frame);
    check_says(refusal("t,lat,lon,v\n1,3 W,47 N,1\n", keys), {"swapped"});
    check_says(refusal("t,geom,v\n1,POINT (1 2),1\n2,POINT EMPTY,1\n", keys),
               {"line 3", "no point"});
    CHECK(read_unaided("t,wkt,v\n1,POINT (500 20),1\n2,POINT (500 20),2\n",
                       "time: t, space: [x, y], target: v") == "0 #0 500 20 1\n1 #0 500 20 2\n");
}

TEST_CASE("RDB and its relatives are read") {
    std::string comments;
    for (int line = 0; line < 2500; ++line) {
        comments += "# site 12, gauge 3\r\r\n";
    }
    const std::string rdb =
        comments +
        "site\tdate\t11_00060\r\r\n15s\t20d\t14n\r\r\n01\t2020-01-01\t5\r\r\n#\r\r\n"
        "site\tdate\t12_00060\r\r\n15s\t20d\t14n\r\r\n02\t2020-01-01\t6\r\r\n";
    const std::string keys = "time: date, target: '11_00060', site: site";
    CHECK(read_unaided(rdb, keys) == "0 #0 5\n0 #1 6\n");
    check_says(refusal(rdb + "02\t2020-01-02\tIce\r\r\n", keys), {"line 2508"});
    CHECK(Reading("time: [YY, MM, DD], target: WSPD")
              .train("#YY MM DD WSPD\n#yr mo dy m/s\n2020 01 01 5\n") == "0 #0 5\n");
    CHECK(Reading().train("t,v,salinity\nUTC,K,1\n2020-01-01,5,35\n") == "0 #0 5\n");
}

TEST_CASE("remarks, hashes and blanks in a cell change nothing else") {
    Reading wells("time: t, target: v, site: s");
    CHECK(wells.train("s,t,v\nNorth,1,1\n# 1,1,2\n# North,2,9\n# dry, then, "
                      "wet\nNorth\u00A0,3,3\n\"\tNorth\u2009\",4,4\n") ==
          "0 #0 2\n0 #1 1\n2 #1 3\n3 #1 4\n");
    check_says(wells.said, {"line 4", "2 such lines"});
    CHECK(Reading().train("t,s,v,n\n1,a,2,\"one, two, 3.\nfour, five\"\n2,a,3,\n") ==
          "0 #0 2\n1 #0 3\n");
    CHECK(read_unaided("on,v,remark\n2020-01-01,1,\n2020-01-02,2,past the holding time by days\n",
                       "time: 'on', target: v") == "0 #0 1\n1 #0 2\n");
    read_unaided("time,lat,lon,v,message\n1,1,1,1,a\n2,2,2,2,b\n3,3,3,3,c\n3,3,3,3,c\n",
                 "time: time, space: [lat, lon], target: v");
    Reading flags("");
    flags.data.set("path",
                   flags.folder.write("a.csv", "t,wet\n1,0\n2,0\n3,0\n4,lost\n5,late\n").string());
    check_says(refusal([&] { guess_data(flags.data); }), {"line 5, column 'wet'"});
}

TEST_CASE("a censored value keeps its side and its limit, and a bare trace is zero") {
    Reading reading;
    CHECK(reading.train("t;v\n1;T\n2;< 0,5\n3;>10\n4;1,5\n") ==
          "0 #0 0 0\n1 #0 -1 0.5\n2 #0 1 10\n3 #0 0 1.5\n");
    check_says(reading.said, {"line 2", "read as zero", "1 below a limit", "data.replace"});
    CHECK(reading.dataset.cell(1, 1) == "< 0.5");
    check_says(refusal("t;v\n1;<1,500\n2;7\n"), {"could be 1500 or 1.500"});
    Reading stated("time: t, target: v, replace: {T: 0.05, ND: 0}");
    CHECK(stated.train("t,v\n1,T\n2,ND\n3,1\n") == "0 #0 0.05\n1 #0 0\n2 #0 1\n");
    CHECK(stated.said.find("warning") == std::string::npos);
    CHECK(Reading().train("t,v\n1,T\n2,F\n") == "0 #0 1\n1 #0 0\n");
    check_says(refusal("t,v\n1,ND\n2,1\n"), {"data.replace", "data.missing"});
}

TEST_CASE("data.where keeps rows, and the others may hold anything") {
    const std::string text = "t,p,depth,v\n1,a,5.0,1\n1,b,5,wet\n2,a,10,3\n2,c,5,4\n";
    CHECK(Reading("time: t, target: v, where: {p: a}").train(text) == "0 #0 1\n1 #0 3\n");
    CHECK(Reading("time: t, target: v, where: {p: [a, c], depth: 5}").train(text) ==
          "0 #0 1\n1 #0 4\n");
    CHECK(Reading("time: t, target: v, layout: wide, where: {site: b}").train("t,a,b\n1,2,3\n") ==
          "0 #0 3\n");
    check_says(refusal(text, "time: t, target: v, where: {p: A}"), {"no row has 'A'", "a, b, c"});
    check_says(refusal(text, "time: t, target: v, where: {dept: 5}"), {"did you mean 'depth'"});
    Reading spelt("time: t, target: v, where: {p: a}");
    spelt.train(text + "3,A,5,1\n");
    check_says(spelt.said, {"line 6", "'A' is spelt unlike 'a'"});
    check_says(refusal(text, "time: t, target: v, where: a"), {"takes a map"});
    Reading reading("time: t, target: v, where: {p: a}");
    reading.train(text);
    CHECK(reading.predict("t,p\n1,a\n2,b\n") == "0 #0\n1 #0\n");
    CHECK(reading.predict("t,p\n1,b\n1,b\n1,b\n2,a\n", "where: {p: a}") == "1 #0\n");
}

TEST_CASE("targets are checked against data.bounds and data.support") {
    const auto refused = [](const std::string& keys, const std::string& value) {
        return refusal("t,v\n1,1\n2,\n3," + value + "\n", "time: t, target: v, " + keys);
    };
    for (const auto& [keys, allowed, wrong] : {std::array{"bounds: [0, 100]", "100", "100.5"},
                                               {"bounds: [0, null]", "1e9", "-1"},
                                               {"support: positive", "0.1", "0"},
                                               {"support: zeros", "0", "-0.1"},
                                               {"support: counts", "0", "1.5"},
                                               {"support: binary", "0", "2"},
                                               {"support: angle", "360", "361"}}) {
        CHECK(refused(keys, allowed).empty());
        check_says(refused(keys, wrong), {"line 4, column 'v'", wrong});
    }
    check_says(refused("bounds: [1, 0]", "1"), {"less than"});
    check_says(refused("bounds: 5", "1"), {"[0, 100]"});
    check_says(refused("support: bounded", "1"), {"data.bounds"});
}

TEST_CASE("data.path takes a list or a pattern") {
    const Scratch folder;
    folder.run("mkdir -p 'e[1]/d'");
    folder.write("e[1]/d/a.csv", "t,v\n1,2\n");
    folder.write("e[1]/d/b.csv", "V;note;t\n3;x;2\n4;y;3\n");
    folder.write("e[1]/c.csv", "t,v\n4,wet\n");
    const auto fit = [&](const std::string& path) {
        folder.write("e[1]/e.yaml",
                     "{model: climatology, data: {time: t, target: v, path: " + path + "}}");
        return folder.run("bnf fit 'e[1]/e.yaml' --out m.bnf").err;
    };
    check_says(fit("'d/*.csv'"), {"3 rows read", "wrote"});
    check_says(fit("[d/b.csv, d/a.csv]"), {"3 rows read", "wrote"});
    check_says(fit("['d/?.csv', c.csv]"), {"c.csv, line 2"});
    check_says(fit("'d/*.txt'"), {"no file", "*.txt"});
    check_says(folder
                   .run("cd 'e[1]' && bnf init 'd/*.csv' --out d/i.yaml && bnf run d/i.yaml "
                        "--dry-run --set split.count=2 --set split.type=random")
                   .err,
               {"3 rows read"});
    CHECK(folder.run("bnf predict m.bnf --horizon 1 --out 'e[1]/d/b.csv'").status == 2);
}

}  // namespace
}  // namespace bnf::testing
