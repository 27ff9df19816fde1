#include "dataset/tests/reading.hpp"

namespace bnf::testing {
namespace {

TEST_CASE("bnf init writes an experiment that finds its data, and replaces no file") {
    const Scratch folder;
    folder.write("my rain.csv",
                 "Date;Lat;Lon;rain: mm;wind\n01.02.2020;1,5;2;3;4\n02.02.2020;1,5;2;5;6\n");
    const std::string command =
        "mkdir -p e && bnf init 'my rain.csv' --out e/rain.yaml --target 'rain: mm'";
    const Outcome unsure = folder.run(command);
    CHECK(unsure.status == 2);
    check_says(unsure.err, {"--set data.date_order=dmy"});
    CHECK_FALSE(folder.has("e/rain.yaml"));

    const Outcome settled = folder.run(command + " --set data.date_order=dmy");
    REQUIRE(settled.status == 0);
    CHECK(read_yaml(folder.path() / "e/rain.yaml")["data"] ==
          parse_yaml("{path: ../my rain.csv, time: Date, space: [Lat, Lon], target: 'rain: mm', "
                     "date_order: dmy}"));
    check_says(folder.run(command + " --set data.date_order=mdy").err, {"exists"});
    CHECK(folder.read("e/rain.yaml") == settled.out);
    check_says(folder.run("printf 't,v\\n1,2\\n' | bnf init -").out, {"target: v"});
}

TEST_CASE("bnf init says when it finds no coordinates, or takes them as planar") {
    const Scratch folder;
    folder.write("a.csv", "site,t,p,q,v\na,1,48,9,1\nb,1,54,10,2\na,2,48,9,3\nb,2,54,10,5\n");
    check_says(folder.run("bnf init a.csv").err, {"found no coordinates", "--space"});
    check_says(folder.run("bnf init a.csv --space p,q").out, {"planar", "coordinates: degrees"});
}

}  // namespace
}  // namespace bnf::testing
