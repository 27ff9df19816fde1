// Workbooks, archives and Parquet: each gives the frame of the same table as text.
#include "dataset/guess.hpp"
#include "dataset/tests/packing.hpp"
#include "dataset/tests/reading.hpp"
#include "support/files.hpp"
#include "support/installation.hpp"

#include <bnf/random.hpp>

#include <cstdio>

namespace bnf::testing {
namespace {

const std::string rain_keys = "time: date, space: [lat, lon], target: rain, site: site";
const std::string rain_header = "site,date,lat,lon,rain\n";
const std::string first_rain = "007,2020-01-13,47.5,-3.25,1234.5\n";
const std::string second_rain = "Zürich,2020-01-14,46,8.5,-2\n";
const std::string rain_frame = "0 #0 47.5 -3.25 1234.5\n1 #1 46 8.5 -2\n";

/// With a title, a header of two rows, formats and a formula. 43843 is 13 January 2020.
std::string rain_sheet(int day = 43843) {
    return sheet_xml(
        {{"Rain in 2020"},
         {},
         {"site", "date", "Position", "", "<c t='s'><v>1</v></c>"},
         {"", "", "lat", "lon"},
         {"#3:7", fmt::format("#1:{}", day), "#0:47.5", "#0:-3.25",
          "<c s='4'><f>A1*2</f><v>1234.4999999999999</v></c>"},
         {"<c t='s'><v>0</v></c>", fmt::format("#2:{}.9999999", day), "#0:46", "8,5", "#0:-2"},
         {"Total", "", "", "", "#0:1232.5"}},
        {"A1:E1", "A3:A4", "B3:B4", "C3:D3", "E3:E4"});
}

struct Packed : Reading {
    explicit Packed(const std::string& keys = rain_keys) : Reading(keys) {}

    std::string read(const Files& files) {
        return written(train_on(write_zip(folder.path() / "packed", files)));
    }
};

std::string refusal_of(const Files& files, const std::string& keys = rain_keys) {
    return refusal([&] { Packed(keys).read(files); });
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
    return text.replace(text.find(from), from.size(), to);
}

std::string clean_rain_sheet(int day = 43843) {
    return replaced(replaced(rain_sheet(day), "8,5", "8.5"), "1234.4999999999999", "1234.5");
}

std::filesystem::path sample_file(const char* name) {
    return source_folder() / "framework/dataset/tests/samples" / name;
}

TEST_CASE("a workbook is read in both date systems, with its title, merged cells and formulas") {
    for (const bool from_1904 : {false, true}) {
        Packed reading;
        CHECK(reading.read(workbook_files({{"Rain", clean_rain_sheet(from_1904 ? 42381 : 43843)}},
                                          from_1904)) == rain_frame);
        CHECK(reading.encoding.site_names() == std::vector<std::string>{"007", "Zürich"});
        CHECK(reading.dataset.cell(0, 1) == "2020-01-13");
        CHECK(reading.predict(reading.folder.read("packed")) == "0 #0 47.5 -3.25\n1 #1 46 8.5\n");
    }
    check_says(refusal_of(workbook_files({{"Rain", rain_sheet()}})),
               {"sheet 'Rain', row 6, column 'lon'", "decimal comma"});
    check_says(
        refusal_of(workbook_files({{"Rain", replaced(clean_rain_sheet(), "<v>1234.5</v>", "")}})),
        {"row 5", "formula"});

    const std::string groups = sheet_xml({{"t", "s", "PM10", "", "NO2"},
                                          {"", "", "mean", "max", "mean", "max"},
                                          {"#0:1", "a", "#0:1.234", "#0:2", "#0:3", "0,5"},
                                          {"#0:2", "", "#0:5.678", "#0:6", "#0:7", "1,5"}},
                                         {"C1:D1", "E1:F1", "B3:B4"});
    CHECK(Packed("time: t, site: s, target: PM10 mean, exogenous: NO2 max")
              .read(workbook_files({{"Air", groups}})) == "0 #0 0.5 1.234\n1 #0 1.5 5.678\n");
    CHECK(written(Reading(rain_keys).train_on(sample_file("rain.xls"))) == rain_frame);
}

TEST_CASE("the sheet is the one with the wanted columns, or is asked for") {
    const std::string notes = sheet_xml({{"Measured by hand"}});
    Packed reading;
    CHECK(reading.read(workbook_files({{"About", notes},
                                       {"Hidden", clean_rain_sheet(1000)},
                                       {"Rain", clean_rain_sheet()}})) == rain_frame);
    check_says(reading.said, {"the sheet 'Rain'", "leaving out 'About'"});

    const Files two =
        workbook_files({{"Early", clean_rain_sheet()}, {"Late", clean_rain_sheet(43845)}});
    check_says(refusal_of(two), {"Early, Late", "data.sheet"});
    check_says(refusal_of(two, rain_keys + ", sheet: Lat"), {"did you mean 'Late'"});
    CHECK(Packed(rain_keys + ", sheet: early").read(two) == rain_frame);
    CHECK(Packed(rain_keys + ", sheet: '*'").read(two) ==
          rain_frame + "2 #0 47.5 -3.25 1234.5\n3 #1 46 8.5 -2\n");

    Packed both("time: t, target: v, space: [x, y], site: s");
    both.data.set("sites", (both.folder.path() / "packed").string());
    CHECK(both.read(workbook_files(
              {{"Data", sheet_xml({{"t", "s", "v"}, {"#0:1", "a", "#0:5"}})},
               {"Sites", sheet_xml({{"s", "x", "y"}, {"a", "#0:3", "#0:4"}})}})) == "0 #0 3 4 5\n");
}

TEST_CASE("a zip archive holds one table, or several with the same columns") {
    Packed reading;
    const std::string whole = rain_header + first_rain + second_rain;
    CHECK(reading.read({{"d/rain.csv", whole},
                        {"README.txt", "a,b\n1,2\n"},
                        {"__MACOSX/d/._rain.csv", "x"},
                        {"about.txt", "Rain, by gauge.\n"}}) == rain_frame);
    CHECK(reading.read({{"a.csv", rain_header + first_rain},
                        {"b.csv", "rain,site,date,lat,lon\n-2,Zürich,2020-01-14,46,8.5\n"}}) ==
          rain_frame);
    const auto with_sites =
        write_zip(reading.folder.path() / "both",
                  {{"a.csv", rain_header + first_rain}, {"sites.csv", "site,lat,lon\n007,1,2\n"}});
    CHECK(guess_data(Value::map({{"path", with_sites.string()}, {"site", "site"}}))
              .data["time"]
              .is("date"));
    CHECK(reading.predict(reading.folder.read("packed"), "", 1) ==
          "0 #0 47.5 -3.25\n1 #1 46 8.5\n");
    check_says(refusal_of({{"a.csv", rain_header + first_rain},
                           {"b.csv", rain_header + "x,2020-01-14,1,2,wet\n"}}),
               {"file 'b.csv', line 2"});
    check_says(refusal_of({{"a.csv", rain_header + first_rain},
                           {"b.csv", "n," + rain_header + "1," + second_rain}}),
               {"a.csv, b.csv", "data.sheet"});

    Packed nested;
    nested.read(workbook_files({{"Rain", clean_rain_sheet()}}));
    CHECK(nested.read({{"rain.xlsx", nested.folder.read("packed")}}) == rain_frame);
    check_says(refusal_of({{"inner.zip", nested.folder.read("packed")}}),
               {"archive within an archive"});
}

TEST_CASE("archives and sheets past a limit are refused by name") {
    check_says(
        refusal_of({{"a.csv", std::string(5000, '\n')}}, rain_keys + ", max_gigabytes: 2e-6"),
        {"data.max_gigabytes"});
    check_says(refusal_of({{"a.csv", std::string(70 << 20, '\n')}}), {"200 times"});
    const auto sheet = [](const std::string& xml) {
        return refusal_of(workbook_files({{"A", xml}}));
    };
    check_says(sheet("<row r='1048577'><c><v>1</v></c></row>"), {"1,048,576 rows"});
    check_says(sheet("<row><c r='XFE1'><v>1</v></c></row>"), {"16,384 columns"});
    check_says(sheet("<row><c t='s'><v>2</v></c></row>"), {"damaged"});
    std::string deep;
    for (int level = 0; level < 100; ++level) {
        deep += "<a>";
    }
    check_says(sheet(deep), {"nested deeper"});
    check_says(refusal("PK\x03\x04"), {"cut short"});
}

TEST_CASE("a damaged sheet is read or refused, never worse") {
    Random random(5);
    Packed reading;
    const std::vector<std::string> pieces{"0",     "9999999999", "-1",    "A",      "ZZZ",   ":",
                                          "<row>", "</c>",       "1e308", " r='7'", " t='s'"};
    int accepted = 0;
    for (int trial = 0; trial < 150; ++trial) {
        Files files = workbook_files({{"Rain", clean_rain_sheet()}});
        std::string& xml = files[trial % 4 == 0 ? "xl/styles.xml" : "xl/Rain.xml"];
        xml.replace(std::min(xml.find_first_of("0123456789", random() % xml.size()), xml.size()),
                    random() % 2, pieces[random() % pieces.size()]);
        accepted += refusal([&] { reading.read(files); }).empty() ? 1 : 0;
    }
    CHECK(accepted > 10);
    CHECK(accepted < 140);
}

TEST_CASE("Parquet is read and written, or the message says what to install") {
    Reading reading(rain_keys);
    if (!exists(installation_prefix() / "lib/bnf/parquet.so")) {
        check_says(refusal([&] { reading.train_on(sample_file("rain.parquet")); }),
                   {"Apache Arrow", "scripts/formats"});
        std::puts("SKIPPED: a test needs the Parquet module, which scripts/formats builds");
        return;
    }
    CHECK(written(reading.train_on(sample_file("rain.parquet"))) == rain_frame);
    CHECK(reading.predict(read_file(sample_file("rain.parquet"), 1 << 20)) ==
          "0 #0 47.5 -3.25\n1 #1 46 8.5\n2 #1 46 8.5\n");
    check_says(refusal(read_file(sample_file("rain.parquet"), 1 << 20).substr(0, 500), rain_keys),
               {"as Parquet"});

    const Scratch& folder = reading.folder;
    folder.write("rain.csv", rain_header + first_rain + second_rain);
    folder.write("rain.yaml", "{model: climatology, data: {path: rain.csv, " + rain_keys + "}}");
    folder.write("at.csv", "site,date,note,n\n007,2020-01-15,=1+1,3\nZürich,2020-01-16,,NA\n");
    REQUIRE(folder
                .run("bnf fit rain.yaml --out m.bnf && bnf predict m.bnf --at at.csv --out "
                     "p.parquet && bnf predict m.bnf --at at.csv --out p.csv")
                .status == 0);
    Reading back("time: date, target: mean, site: site, space: [lat, lon]");
    const std::string expected = written(back.train_on(folder.path() / "p.csv"));
    CHECK(written(back.train_on(folder.path() / "p.parquet")) == expected);
    CHECK(back.dataset.cell(0, 0) == "007");
    CHECK(back.dataset.cell(0, 2) == "=1+1");
    CHECK(back.dataset.cell(1, 3).empty());
}

}  // namespace
}  // namespace bnf::testing
