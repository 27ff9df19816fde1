#include "table/tests/reading.hpp"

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

}  // namespace
}  // namespace bnf::testing
