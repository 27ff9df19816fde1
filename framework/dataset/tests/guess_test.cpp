#include "dataset/guess.hpp"

#include "dataset/tests/reading.hpp"

namespace bnf::testing {
namespace {

std::string guessed(const std::string& text, const std::string& keys = "",
                    const std::string& sites = "") {
    Reading reading(keys);
    reading.data.set("path", reading.folder.write("data.csv", text).string());
    if (!sites.empty()) {
        reading.data.set("sites", reading.folder.write("sites.csv", sites).string());
    }
    Value data = guess_data(reading.data).data;
    data.erase("path");
    data.erase("sites");
    return to_yaml_line(data);
}

TEST_CASE("columns are guessed from their names and content") {
    CHECK(guessed("Gauges\n\n;Kind;Station;Datum;Lat;Long;height;soi;mm;fold\n1;a;007;13.01.2020;1,"
                  "5;2;10;5;1;0\n2;a;007;14.01.2020;1,5;2;10;6;2;1\n"
                  "3;a;008;13.01.2020;3;4;20;5;3;0\n4;a;008;14.01.2020;3;4;20;6;4;0\n") ==
          "{time: Datum, space: [Lat, Long], target: mm, site: Station}");
    CHECK(guessed("year month day easting northing depth\n2020 1 2 5 6 7\n") ==
          "{time: [year, month, day], space: [easting, northing], target: depth}");
    CHECK(guessed("Date,Time,level\n2020-01-01,10:00,1\n2020-01-01,11:00,2\n") ==
          "{time: [Date, Time], target: level}");
    CHECK(guessed("t,shop,sales\n1,a,5\n1,b,6\n") == "{time: t, target: sales, site: shop}");
    CHECK(guessed(",Date,A,B,Total\n1,13/01/2005,1,2,3\n", "", "id,lat,lon\nA,1,2\nB,3,4\n") ==
          "{time: Date, space: [lat, lon], target: value, layout: wide}");
    CHECK(guessed("id,date,cases\nA,2020-01,1\n", "", "id,lat,lon\nA,1,2\n") ==
          "{time: date, space: [lat, lon], target: cases, site: id}");
}

TEST_CASE("what cannot be guessed is asked for by its flag") {
    const auto question = [](const std::string& text) { return refusal([&] { guessed(text); }); };
    check_says(question("date,a,b\n2020-01,1,2\n2020-02,3,4\n"),
               {"--target", "'a', 'b'", "--sites"});
    check_says(question("start,end,v\n2020-01,2020-02,1\n"), {"--time", "'start', 'end'"});
    check_says(question("date,p,q,v\n2020-01,1,2,3\n2020-01,4,5,6\n"), {"--site", "--space"});
    check_says(question("date,v\n01/02/2020,1\n"), {"--set data.date_order=dmy"});
    CHECK(guessed("date,a,b\n2020-01,1,2\n2020-02,3,4\n", "target: b") ==
          "{time: date, target: b}");
}

}  // namespace
}  // namespace bnf::testing
