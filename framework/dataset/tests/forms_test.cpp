// Files as people save them: each gives the numbers of the clean file, or a clear refusal.
#include "dataset/tests/reading.hpp"

#include <algorithm>

namespace bnf::testing {
namespace {

const char* const station_keys = "time: date, space: [lat, lon], target: rain, site: site";
const char* const station_file =
    "site,date,lat,lon,rain\n007,2020-01-13,47.5,-3.25,1234.5\nZürich,2020-01-14,46,8.5,-2\n";
const char* const station_frame = "0 #0 47.5 -3.25 1234.5\n1 #1 46 8.5 -2\n";

std::string utf16(std::u16string_view text, bool big_endian) {
    std::string bytes;
    for (const char16_t unit : text) {
        bytes += static_cast<char>(big_endian ? unit >> 8 : unit & 0xFF);
        bytes += static_cast<char>(big_endian ? unit & 0xFF : unit >> 8);
    }
    return bytes;
}

TEST_CASE("every ordinary form gives the clean file's frame") {
    const std::u16string wide =
        u"site\tdate\tlat\tlon\train\r\n007\t2020-01-13\t47.5\t-3.25\t1234.5\r\nZürich\t2020-01-"
        u"14\t46\t8.5\t-2\r\n";
    const std::vector<std::string> forms{
        station_file,
        std::string("\xEF\xBB\xBF") + station_file,
        utf16(u"\uFEFF" + wide, false),
        utf16(u"\uFEFF" + wide, true),
        utf16(wide, false),
        "site,date,lat,lon,rain\r007,2020-01-13,47.5,-3.25,1234.5\rZ\xFCrich,2020-01-14,46,8.5,-2",
        "sep=;\nsite;date;lat;lon;rain\n007;13.01.2020;47,5;-3,25;1.234,5\nZürich;14.01.2020;46;8,"
        "5;-2\n",
        "site|date|lat|lon|rain\n007|1/13/2020|47.5|356.75|1 234.5\nZürich|1/14/2020|46|8.5|−2\n",
        "# site date  lat lon rain\n  007  2020-01-13 00:00  47.5 -3.25 1'234.5 \nZürich "
        "2020-01-14 00:00 46 8.5 -2e0\n",
        "\"site\" \"date\" \"lat\" \"lon\" \"rain\"\n\"1\" \"007\" 2020-01-13 47.5 -3.25 "
        "1234.5\n\"2\" \"Zürich\" 2020-01-14 46 8.5 -2\n",
        ", Site , DATE,Lat,LON,\"Rain\"\n0,=\"007\",\"Jan 13, 2020\",+47.5,-3.25,\"1,234.5\"\n1, "
        "Zürich ,14 January 2020,46.0,8.5,-2\n",
        "Rain by site, date and lat,,,,\n# exported "
        "\"today\n\nsite,date,lat,lon,rain\n,UTC,deg,deg,mm\n,,,,\n"
        "Zürich,20200114,46,8.5,-2\n# a "
        "remark\nsite,date,lat,lon,rain\n007,20200113,47.5,-3.25,1234.5\n\nSource: a gauge\n",
        "rain,lon,lat,note,date,site,\n1234.5,-3.25,47.5,\"two\nlines, "
        "\"\"quoted\"\"\",2020-W03-1,007,\n-2,8.5,46,,2020-014,Zürich,\n",
    };
    for (const std::string& form : forms) {
        INFO(form);
        Reading reading(station_keys);
        CHECK(reading.train(form) == station_frame);
        CHECK(reading.encoding.site_names() == std::vector<std::string>{"007", "Zürich"});
        reading.train(station_file);
        const std::string points = reading.predict(form);
        check_says(points, {"0 #0 47.5 -3.25\n", "1 #1 46 8.5\n"});
    }
}

TEST_CASE("gzip is read, and refused if cut short or packed beyond belief") {
    Reading reading(station_keys);
    reading.folder.write("a.csv", station_file);
    REQUIRE(reading.folder
                .run("gzip a.csv && head -c -9 a.csv.gz > cut.gz && (echo t,v; yes '' | head -c "
                     "70000000) | gzip -1 > bomb.gz")
                .status == 0);
    const auto path = reading.folder.path();
    CHECK(written(reading.train_on(path / "a.csv.gz")) == station_frame);
    check_says(refusal([&] { reading.train_on(path / "cut.gz"); }), {"cut.gz", "cut short"});
    check_says(refusal([&] { reading.train_on(path / "bomb.gz"); }), {"bomb.gz", "200 times"});
}

TEST_CASE("a table past a limit is refused by name") {
    check_says(refusal("t,v\n1," + std::string(5 << 20, '7') + "\n"), {"line 2", "4 MiB"});
    check_says(refusal("t,v" + std::string(50'000, ',') + "x\n"), {"line 1", "50,000 columns"});
    check_says(
        refusal("t,v\n" + std::string(1000, '\n'), "time: t, target: v, max_gigabytes: 1e-6"),
        {"data.max_gigabytes"});
}

TEST_CASE("a fault is named by line and column") {
    using namespace std::string_literals;
    check_says(refusal("t,v\n1,2\n\n2,3 mm\n"), {"line 4, column 'v'", "'3 mm'", "data.missing"});
    check_says(refusal("t,v\n1,2\n2,inf\n"), {"line 3", "'inf'"});
    check_says(refusal("t,v\n1,2\n,3\n"), {"line 3, column 't'"});
    check_says(refusal("t,v\n1,2\n2,3,5\n3,4\n"), {"line 3", "3 cells"});
    check_says(refusal("t,v\n1,2,5\n2,3,5\n"), {"line 2", "decimal comma"});
    check_says(refusal("t,x,v\n1,1,2\n2,3\n"), {"line 3", "2 cells"});
    check_says(refusal("t,v\n1,2\n2,\"3\n"), {"line 3", "never closed"});
    check_says(refusal("t,v,n\n1,2,\"\n2,3,a\n3,4,\"\n"), {"line 2", "down to line 4"});
    check_says(refusal("t,v\n1,2\nsecond visit\n2,3\n"), {"line 3", "text among the rows"});
    check_says(refusal("t,v\n1,2\n2,3\0\0\n"s), {"line 3", "zero byte"});
    check_says(refusal("t,v,V\n1,2,3\n", "time: t, target: ' v'"), {"columns 2 and 3"});
    check_says(refusal("t,vv\n1,2\n"), {"no column 'v'", "did you mean"});
    check_says(refusal("t,v\n"), {"no rows"});
    check_says(refusal(""), {"empty"});
    check_says(refusal("BZh91AY&SY"), {"bzip2"});
    check_says(refusal("t,v\n1,2\n", "time: t, target: v, exogenous: V"),
               {"both the target and an input"});
    const std::string head = "site,date,lat,lon,rain\n";
    check_says(refusal(head + "a,1,,3,1\n", station_keys), {"line 2, column 'lat'", "missing"});
    check_says(refusal(head + "a,1,-105,39,1\n", station_keys), {"swapped"});
    check_says(refusal(head + "a,1,5400000,400000,1\n", station_keys),
               {"data.coordinates: planar"});
    check_says(refusal(head + ",1,5,4,1\n", station_keys), {"line 2, column 'site'"});
}

TEST_CASE("the decimal mark is decided for a whole column") {
    CHECK(Reading().train("t;v\n1;1,234\n2;0,5\n") == "0 #0 1.234\n1 #0 0.5\n");
    CHECK(Reading().train("t;v\n1;1,234\n2;1,234,567\n") == "0 #0 1234\n1 #0 1234567\n");
    CHECK(Reading().train("t,v\n1,1.234\n2,1e-9\n3,\"12,34,567\"\n") ==
          "0 #0 1.234\n1 #0 1e-09\n2 #0 1234567\n");
    CHECK(Reading("time: t, target: v, space: x").train("t;x;v\n1;0,5;1.234\n") ==
          "0 #0 0.5 1234\n");
    CHECK(Reading("time: t, target: v, space: [lat, lon]")
              .train("t;lat;lon;v\n1;47,123;19,456;1,234\n") == "0 #0 47.123 19.456 1.234\n");
    for (const char* open : {"t;v\n1;1.234\n", "t,v\n1,\"1,234\"\n", "t\tv\n1\t1.234\n2\t987\n"}) {
        check_says(refusal(open), {"line 2", "data.decimal: point", "data.decimal: comma"});
    }
    CHECK(Reading("time: t, target: v, decimal: comma").train("t;v\n1;1.234\n") == "0 #0 1234\n");
    check_says(refusal("t;v\n1;1.5\n2;2,5\n"), {"line 2", "line 3"});
    check_says(refusal("t;v\n1;1.5\n", "time: t, target: v, decimal: comma"),
               {"line 2", "data.decimal"});
    check_says(refusal("t;v\n1;1,23,4\n"), {"not a number"});
}

TEST_CASE("missing values are skipped and counted, and likely codes are pointed out") {
    const std::string text = "t,v\n1,1\n2,\n3,NA\n4,nan\n5,NULL\n6,#N/A\n7,-9999.0\n8,2\n";
    Reading unaware;
    unaware.train(text);
    check_says(unaware.said, {"8 rows read, 3 used, 5 skipped", "line 8", "data.missing: [-9999]"});
    CHECK(Reading("time: t, target: v, missing: -9999, frequency: 1").train(text) ==
          "0 #0 1\n7 #0 2\n");
    Reading ordinary;
    ordinary.train("t,v\n1,99\n2,60\n3,140\n");
    CHECK(ordinary.said.find("warning") == std::string::npos);
    Reading gaps("time: t, target: v, exogenous: e, site: s");
    CHECK(gaps.train("t,s,e,v\n1,NA,5,1\n2,NA,,2\n") == "0 #0 5 1\n");
    check_says(gaps.said, {"line 3, column 'e'", "skipping 1 row"});
}

TEST_CASE("likely mistakes draw a warning, and their lookalikes do not") {
    const auto said = [](const std::string& rows) {
        Reading reading("time: t, target: v, site: s");
        reading.train("t,s,v\n" + rows);
        return reading.said;
    };
    for (const std::string twin : {"cafe\u0301", "Café", "café.", "ｃａｆｅ"}) {
        check_says(said("1,café,1\n2," + twin + ",2\n"), {"line 3", "on line 2", "kept apart"});
    }
    check_says(said("43831,a,1\n"), {"data.time_format: excel"});
    check_says(said("1,a,1\n,Total,1\n"), {"line 3", "total", "1 row read"});
    CHECK(said("1,A,1\n1,A-,1\n1,1_-1,1\n1,1_1,1\n1,Total,1\n").find("warning") ==
          std::string::npos);
    CHECK(Reading().train("t,v\nJan 2020,1\nFeb 2020,\nMar 2020,2\nApr 2020,3\n") ==
          "0 #0 1\n2 #0 2\n3 #0 3\n");
}

TEST_CASE("exogenous columns are numbers or categories") {
    Reading reading(
        "time: t, target: v, exogenous: [soil, zone, height], categorical: zone, exposure: n");
    CHECK(reading.train("t,soil,zone,height,n,v\n1,sand,2,5,10,1\n2,clay,1,5,20,TRUE\n") ==
          "0 #0 1 1 5 10 1\n1 #0 0 0 5 20 1\n");
    CHECK(reading.predict("t,soil,zone,height,n\n3,peat,2.0,6,1\n") == "2 #0 -1 1 6 1\n");
    check_says(reading.said, {"'peat'", "pooled"});
    check_says(refusal([&] { reading.predict("t,soil,zone,height,n\n3,clay,1,,1\n"); }),
               {"line 2, column 'height'"});
    check_says(refusal([&] { reading.predict("t,soil,zone,height,n\n3,clay,1,1,0\n"); }),
               {"exposure"});
    check_says(refusal("t,e,v\n1,1,1\n2,2,1\n3,<1,1\n", "time: t, target: v, exogenous: e"),
               {"line 4", "data.categorical"});
}

TEST_CASE("longitudes are continuous across the date line, however they are written") {
    Reading reading("time: t, target: v, space: [lon, lat]");
    const std::string frame = reading.train("t,lat,lon,v\n1,0,179.9,1\n1,0,-109.1,2\n");
    CHECK(frame == "0 #0 250.9 0 2\n0 #1 179.9 0 1\n");
    CHECK(reading.train("t,lat,lon,v\n1,0,250.9,2\n1,0,179.9,1\n") == frame);
    CHECK(reading.predict("t,Latitude,Longitude\n1,0,-109.1\n1,0,-180\n1,0,180\n") ==
          "0 #0 250.9 0\n0 #-1 180 0\n0 #-1 180 0\n");
}

TEST_CASE("a wide table takes its coordinates from a sites file") {
    Reading reading("time: t, target: v, space: [lat, lon], exogenous: height");
    reading.data.set(
        "sites",
        reading.folder
            .write("sites.csv",
                   "n;code;Latitude;Longitude;height\n1;007;1,5;2;10\n2;b;3;4;20\n3;c;5;6;30\n")
            .string());
    const std::string frame = "0 #0 1.5 2 10 5\n0 #1 3 4 20 6\n1 #1 3 4 20 7\n";
    CHECK(reading.train("code,t,v\n007,1,5\nb,1,6\nb,2,7\n") == frame);
    CHECK(reading.train(",t,B,X007,Total,dd\n1,1,6,5,11,0\n2,2,7,,7,0\n") == frame);
    check_says(reading.said, {"match no known site", "'dd'"});
    check_says(refusal([&] { reading.train("t,b,c\n1,2,x\n"); }), {"line 2, column 'c'"});
    check_says(refusal([&] { reading.train("code,t,v\nb,1,5\nz,1,6\n"); }),
               {"line 3", "'z' has no lat"});
    std::filesystem::remove(reading.folder.path() / "sites.csv");
    CHECK(reading.predict("t,code\n3,c\n3,7\n") == "2 #-1 5 6 30\n2 #0 1.5 2 10\n");
    CHECK(reading.predict("t,007,b,c\n3,,,\n") == "2 #0 1.5 2 10\n2 #1 3 4 20\n2 #-1 5 6 30\n");
    CHECK(Reading("time: t, target: v, layout: wide").train("t,a,b,Total\n1,2,3,5\n") ==
          "0 #0 2\n0 #1 3\n");
}

TEST_CASE("the chickenpox data as published gives the long file's frame") {
    const auto tidy = paper_data("chickenpox.csv.gz");
    const auto published = paper_data("as-published/hungary_chickenpox.csv");
    if (!tidy || !published) {
        return;
    }
    const std::string keys = "space: [latitude, longitude], target: chickenpox, ";
    const std::string expected =
        written(Reading(keys + "time: datetime, site: location").train_on(*tidy));
    Reading wide(keys + "time: date");
    wide.data.set("sites", (published->parent_path() / "hungary_counties.csv").string());
    CHECK(std::count(expected.begin(), expected.end(), '\n') == 10'440);
    CHECK(bool(written(wide.train_on(*published)) == expected));
}

TEST_CASE("points are profiled to their end, and settle their own ambiguities") {
    Reading reading(station_keys);
    reading.train(station_file);
    std::string many = "site;date;lat;lon\n";
    for (int row = 0; row < 140'000; ++row) {  // more than one block of the profile
        many += "q;01/02/2020;1,5;2\n";
    }
    PointReader reader(reading.folder.write("many.csv", many + "q;01/13/2020;1;2\n"), reading.data,
                       reading.encoding);
    CHECK(reader.size() == 140'001);
    CHECK(reading.encoding.format_instant(reader.next(1).value_or(Dataset()).instant(0)) ==
          "2020-01-02");

    const std::string open = "site,date\n007,01/02/2020\n";
    check_says(refusal([&] { reading.predict(open); }), {"--set data.date_order=dmy"});
    CHECK(reading.predict(open, "date_order: dmy") == "19 #0 47.5 -3.25\n");
    CHECK(reading.predict("when,lat,lon\n2020-01-13,46,8.5\n", "time: when") == "0 #1 46 8.5\n");
    check_says(refusal([&] { reading.predict("site,date\n007,43831\n"); }),
               {"--set data.time_format=excel"});
    CHECK(reading.predict("site,date\nZU\u0308RICH,2020-01-13\n") == "0 #1 46 8.5\n");
    check_says(refusal([&] { reading.predict("site,date\nZuerich,2020-01-13\n"); }),
               {"line 2", "did you mean 'Zürich'"});

    // What was stated for the training file does not override what the points show.
    reading.data.set("date_order", "dmy").set("decimal", "comma").set("delimiter", "semicolon");
    CHECK(reading.predict("date,lat,lon\n01/14/2020,1.234,2.345\n") == "1 #-1 1.234 2.345\n");
}

TEST_CASE("written cells are safe in a spreadsheet, and read back as they were") {
    const auto cell = [](std::string_view text) {
        std::string line;
        append_csv_cell(line, text);
        return line;
    };
    CHECK(cell("-1.5e3") == "-1.5e3");
    CHECK(cell("=1+1") == "'=1+1");
    CHECK(cell("-2+A1") == "'-2+A1");
    CHECK(cell("@a,\"b\"") == "\"'@a,\"\"b\"\"\"");
    Reading reading("time: t, target: v, site: s");
    for (const std::string text :
         {"=1+1", "'=x", "-3", "'-3", "+x", "a;b", "# 1", "it's", "a\nb"}) {
        reading.train("s,t,v\n" + cell(text) + ",1,2\n");
        CHECK(reading.dataset.site_name(0) == text);
    }
    reading.train("s;t;other;note;v\n1,0;1;2,125;a,b;1.000,5\n");
    std::string echo;
    for (std::size_t c = 0; c < 5; ++c) {
        echo += cell(reading.dataset.cell(0, c)) + " ";
    }
    CHECK(echo == "\"1,0\" 1 2.125 \"a,b\" 1000.5 ");
}

}  // namespace
}  // namespace bnf::testing
