// Dates, clocks and steps. Instants are checked against `date -u -d ... +%s`.
#include "dataset/tests/reading.hpp"

namespace bnf::testing {
namespace {

std::string time_table(std::initializer_list<std::string> cells) {
    std::string text = "t;v\n";
    for (const std::string& cell : cells) {
        text += cell + ";1\n";
    }
    return text;
}

/// The training times in steps, as "0 1 2".
std::string steps_of(Reading& reading, std::initializer_list<std::string> cells) {
    std::string steps;
    for (const double time :
         reading.train_on(reading.folder.write("t.csv", time_table(cells))).time) {
        append_csv_number(steps += steps.empty() ? "" : " ", time);
    }
    return steps;
}

double first_instant(const std::string& cell, const std::string& keys = "") {
    Reading reading("time: t, target: v, " + keys);
    reading.train(time_table({cell}));
    return reading.dataset.instant(0);
}

TEST_CASE("dates and times are read in their usual forms") {
    for (const char* cell :
         {"1961-03-25", "1961/3/25", "25.03.1961", "3/25/1961", "19610325", "25-Mar-61",
          "Saturday, March 25th, 1961", "25. März 1961", "25MAR1961", "1961-W12-6", "1961W126",
          "1961-084", "1961-03-24 24:00", "3/25/1961 12:00 AM", "1961-03-24T18:30:00-05:30",
          "1961-03-25 01:00:00.000 +0100", "19610325T000000Z", "1961032500"}) {
        INFO(cell);
        CHECK(first_instant(cell) == -276'825'600);
    }
    for (const char* cell :
         {"2020-04", "04/2020", "Apr 2020", "Apr-20", "202004", "2020M04", "2020-Q2", "Q2 2020"}) {
        INFO(cell);
        CHECK(first_instant(cell) == 1'585'699'200);
    }
    CHECK(first_instant("2020-W01") == 1'577'664'000);  // 30 December 2019
    CHECK(first_instant("1970-01-01 1:02:03,5 pm") == 46'923.5);
    CHECK(first_instant("43922,5", "time_format: excel") == 1'585'699'200 + 43'200);
    CHECK(first_instant("-2", "time_format: hours since 1970-01-02") == 79'200);
    CHECK(first_instant("25-Mar-61", "first_year: 2000") == 2'878'934'400);
    CHECK(first_instant("2020", "frequency: yearly") == 1'577'836'800);
    CHECK(first_instant("20200401", "time_format: number") == 20'200'401);
    for (const char* cell :
         {"2021-02-29", "2020-13", "2021-W53", "2020-01-01 25:00", "2020-01-01 12:00 CET",
          "2020-01-01+01:00", "31/31/2020", "2020-01-01 13:00 pm", "12:30", "soon", "2020"}) {
        check_says(refusal(time_table({"2020-01-01", cell})), {"line 3, column 't'", cell});
    }
}

TEST_CASE("the order of day and month is decided for the whole column") {
    Reading reading("time: t, target: v, frequency: daily");
    CHECK(steps_of(reading, {"01/02/2020", "13/02/2020"}) == "0 12");
    CHECK(steps_of(reading, {"01/02/2020", "01/13/2020"}) == "0 11");
    CHECK(steps_of(reading, {"01/01/2020", "02/02/2020"}) == "0 32");
    check_says(refusal(time_table({"01/01/2020", "01/02/2020"})),
               {"line 3", "data.date_order: dmy` for 2020-02-01", "mdy` for 2020-01-02"});
    check_says(refusal(time_table({"13/01/2020", "01/13/2020"})), {"line 2", "line 3", "one way"});
    check_says(refusal(time_table({"15-01-03"})), {"ymd", "dmy"});
    check_says(refusal(time_table({"01/13/2020"}), "time: t, target: v, date_order: dmy"),
               {"line 2", "data.date_order"});
    check_says(refusal(time_table({"2020.01", "2020.02", "2020.10"})), {"data.time_format: date"});
    CHECK(first_instant("01/04/2020", "date_order: dmy") == 1'585'699'200);
}

TEST_CASE("time may be spread over columns") {
    const auto instant = [](const std::string& time, const std::string& text) {
        Reading reading("target: v, time: " + time);
        reading.train(text);
        return reading.dataset.instant(0) - 1'585'699'200;
    };
    CHECK(instant("[year, month]", "year,month,v\n2020,April,1\n") == 0);
    CHECK(instant("[day, month, year, hour]", "year,month,day,hour,v\n2020.0,4,2,3,1\n") == 97'200);
    CHECK(instant("[a, b, c, d, e]", "a,b,c,d,e,v\n2020,4,1,0,5,1\n") == 300);
    CHECK(instant("[date, time]", "date,time,v\n1 Apr 2020,0130,1\n") == 5400);
    CHECK(instant("[day, time]", "day,time,v\n2020-04-01,01:30,1\n") == 5400);
    CHECK(instant("[year, doy]", "year,doy,v\n2020,93,1\n") == 86'400);
    CHECK(instant("[year, week]", "year,week,v\n2020,14,1\n") == -2 * 86'400);
    check_says(refusal("year,month,v\n2020,,1\n", "target: v, time: [year, month]"),
               {"line 2, column 'month'"});
    check_says(refusal("year,month,v\n20,1,1\n", "target: v, time: [year, month]"),
               {"four digits"});
}

TEST_CASE("steps follow the calendar") {
    Reading reading;
    const auto schema = [&]() -> const Schema& { return reading.encoding.schema(); };
    const auto label = [&](double time) {
        return reading.encoding.format_instant(reading.encoding.instant_of(time));
    };
    CHECK(steps_of(reading, {"2020-01-31", "2020-02-29", "2020-04-30"}) == "0 1 3");
    CHECK(schema().step_seconds == 2'629'800);
    CHECK(label(13) == "2021-02-28");
    CHECK(reading.predict("t\n2020-05\n2020-05-31\n") == "4 #0\n4 #0\n");
    CHECK(steps_of(reading, {"2020-01-16T12:00", "2020-02-15", "2020-03-16T12:00"}) == "0 1 2");
    CHECK(steps_of(reading, {"2018-12-31", "2019-12-31", "2021-12-31"}) == "0 1 3");
    CHECK(reading.predict("t\n2022\n") == "4 #0\n");
    CHECK(steps_of(reading, {"2020-01-01", "2020-04-01", "2020-10-01"}) == "0 1 3");
    CHECK(steps_of(reading, {"2021-02-01", "2021-03-01", "2021-03-29"}) == "0 1 2");
    CHECK(schema().step_seconds == 28 * 86'400);
    CHECK(steps_of(reading, {"2020-01-01", "2020-01-04", "2020-01-09"}) == "0 3 8");
    CHECK(steps_of(reading, {"2020-01-01 00:00", "2020-01-01 00:15", "2020-01-01 01:00"}) ==
          "0 1 4");
    CHECK(label(5) == "2020-01-01T01:15:00");
    CHECK(steps_of(reading, {"0,1", "0,2", "0,3", "0,7"}) == "0 1 2 6");
    CHECK((schema().regular && schema().step_seconds == 0));
    CHECK(steps_of(reading, {"2020-01-01 00:00", "2020-01-02 06:00", "2020-01-04 12:00"}) ==
          "0 1.25 3.5");
    CHECK_FALSE(schema().regular);
    CHECK(steps_of(reading, {"0", "2e-9", "5e-9"}) == "0 2e-09 5e-09");
    CHECK(steps_of(reading, {"2020-01-01", "2020-01-01"}) == "0 0");

    reading.data.set("frequency", "monthly");
    CHECK(steps_of(reading, {"2020-04-01", "2020-04-16", "2020-05-01"}) == "0 0.5 1");
    CHECK(label(0.5) == "2020-04-16");
    check_says(refusal(time_table({"1"}), "time: t, target: v, frequency: daily"),
               {"data.time_format"});
    check_says(refusal(time_table({"1"}), "time: t, target: v, frequency: dayly"),
               {"data.frequency", "daily"});
}

TEST_CASE("a time zone carries days and cycles through summer time") {
    Reading reading("time: t, target: v, timezone: Europe/Berlin");
    const Frame hours = reading.train_on(reading.folder.write(
        "t.csv", time_table({"2020-03-29 01:00", "2020-03-29 03:00", "2020-03-29T02:00Z"})));
    CHECK(hours.time == std::vector<double>{0, 1, 2});
    CHECK(hours.clock == std::vector<double>{0, 2, 3});
    CHECK(reading.dataset.instant(0) == 1'585'440'000);
    CHECK(reading.encoding.format_instant(reading.encoding.instant_of(2)) ==
          "2020-03-29T04:00:00+02:00");
    CHECK(steps_of(reading, {"2020-03-28", "2020-03-29", "2020-03-30"}) == "0 1 2");
    CHECK(reading.encoding.time_of(reading.encoding.parse_instant("2020-11-01")) == 218);
    steps_of(reading, {"2020-10-25 02:30"});
    check_says(reading.said, {"came twice"});
    check_says(refusal([&] { steps_of(reading, {"2020-03-29 02:30"}); }),
               {"line 2", "does not exist"});
    check_says(refusal("", "time: t, target: v, timezone: Europe/Bern"), {"'Europe/Bern'"});
    check_says(refusal(time_table({"2020-01-01 00:00+01:00", "2020-01-01 05:00"})),
               {"line 3", "data.timezone"});
}

TEST_CASE("points without an offset must say their clock if the training times had one") {
    Reading reading;
    steps_of(reading, {"2020-01-01T00:00+01:00", "2020-01-01T01:00+01:00"});
    check_says(refusal([&] { reading.predict("t\n2020-01-01 05:00\n"); }),
               {"--set data.timezone="});
    CHECK(reading.predict("t\n2020-01-01 05:00\n", "timezone: Europe/Berlin") == "5 #0\n");
}

}  // namespace
}  // namespace bnf::testing
