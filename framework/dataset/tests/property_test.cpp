// Seeded random tables and dates. The C library's calendar is the independent truth.
#include "dataset/tests/reading.hpp"
#include "time/dates.hpp"

#include <bnf/random.hpp>

#include <algorithm>
#include <cmath>
#include <ctime>

namespace bnf::testing {
namespace {

std::string printed(std::time_t instant, const char* pattern) {
    std::tm parts{};
    ::gmtime_r(&instant, &parts);
    std::array<char, 80> text{};
    return {text.data(), std::strftime(text.data(), text.size(), pattern, &parts)};
}

template <class Item>
Item one_of(Random& random, std::initializer_list<Item> items) {
    return items.begin()[random.below(items.size())];
}

struct Measurement {
    std::string site;
    std::time_t instant;
    long hundredths;
};

/// One way to save a table.
struct Saving {
    explicit Saving(Random& random)
        : delimiter(one_of(random, {",", ";", "\t", "|", "  "})),
          line_end(one_of(random, {"\n", "\r\n", "\r"})),
          date(one_of(random, {"%F", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y %H:%M", "%b %d, %Y",
                               "%G-W%V-%u", "%Y%m%d", "%FT%TZ"})),
          decimal(one_of(random, {".", ","})),
          thousands(one_of<std::string>(random, {"", " ", "\u00A0", decimal == "." ? "," : "."})),
          preamble(one_of(random, {"", "\xEF\xBB\xBF", "Monthly report\n\n", "# v by s, t\n"})),
          always_quote(random.below(2) == 0),
          indexed(random.below(2) == 0) {}

    std::string number(long hundredths) const {
        std::string whole = std::to_string(std::abs(hundredths) / 100);
        for (std::size_t at = whole.size(); at > 3; at -= 3) {
            whole.insert(at - 3, thousands);
        }
        return (hundredths < 0 ? "-" : "") + whole + decimal +
               std::to_string(100 + std::abs(hundredths) % 100).substr(1);
    }

    std::string line(std::vector<std::string> cells, const std::string& index) const {
        cells.insert(cells.begin(), indexed ? 1 : 0, index);
        std::string text;
        for (const std::string& cell : cells) {
            const bool quote = always_quote || cell.empty() ||
                               cell.find_first_of(delimiter + "\"") != std::string::npos;
            text += (text.empty() ? "" : delimiter) + (quote ? "\"" : "");
            for (const char c : cell) {
                text.append(c == '"' ? 2 : 1, c);
            }
            text += quote ? "\"" : "";
        }
        return text + line_end;
    }

    std::string table(const std::vector<Measurement>& rows) const {
        std::string text = preamble + line({"s", "t", "v"}, "");
        for (std::size_t r = 0; r < rows.size(); ++r) {
            text += line({rows[r].site, printed(rows[r].instant, date), number(rows[r].hundredths)},
                         std::to_string(r));
        }
        return text;
    }

    std::string delimiter, line_end;
    const char* date;
    std::string decimal, thousands, preamble;
    bool always_quote, indexed;
};

std::vector<Measurement> random_rows(Random& random) {
    std::vector<Measurement> rows(1 + random.below(12));
    for (Measurement& row : rows) {
        row = {one_of(random, {"007", "7", "a, b", "St. \"X\"", "Győr", "NA", "x;y"}),
               (std::time_t(random.below(60'000)) - 30'000) * 86'400,
               long(random.normal() * std::pow(10, double(random.below(10))))};
    }
    return rows;
}

TEST_CASE("any instant reads back from any of its spellings") {
    Random random(1);
    for (int trial = 0; trial < 3000; ++trial) {
        const std::time_t instant = std::time_t(random.below(30'000'000'000)) - 20'000'000'000;
        const std::string pattern =
            one_of(random, {"%FT%T", "%Y/%m/%d %T", "%d.%m.%Y %I:%M:%S %p", "%A %d %B %Y %T",
                            "%b %d, %Y %T", "%G-W%V-%uT%H%M%S", "%Y-%j %T", "%Y%m%d%H%M%S"});
        const std::string text = printed(instant, pattern.c_str());
        INFO(text);
        REQUIRE(
            table::parse_stamp(text).value_or(table::Stamp()).seconds(table::DateOrder::dmy, 0) ==
            double(instant));
        REQUIRE(table::format_iso(double(instant), true) == printed(instant, "%FT%T"));
    }
}

TEST_CASE("a table gives its own values however it is saved, or names the key that would") {
    Random random(2);
    Reading reading("time: t, target: v, site: s");
    int ambiguous = 0;
    for (int trial = 0; trial < 300; ++trial) {
        std::vector<Measurement> rows = random_rows(random);
        const Saving saving(random);
        const std::string text = saving.table(rows);
        INFO(text);
        reading.data.erase("date_order");
        if (const std::string message = refusal([&] { reading.train(text); }); !message.empty()) {
            check_says(message, {"data.date_order"});
            reading.data.set("date_order", saving.date[1] == 'd' ? "dmy" : "mdy");
            ++ambiguous;
        }
        const std::string frame = reading.train(text);
        REQUIRE(reading.dataset.size() == rows.size());
        for (std::size_t r = 0; r < rows.size(); ++r) {
            REQUIRE(reading.dataset.site_name(r) == rows[r].site);
            REQUIRE(reading.dataset.instant(r) == double(rows[r].instant));
            REQUIRE(reading.dataset.target(r) == double(rows[r].hundredths) / 100);
        }
        CHECK(reading.predict(text, "", 1) == reading.predict(text, "", 100));
        random.shuffle(rows);
        CHECK(reading.train(saving.table(rows)) == frame);
    }
    CHECK((ambiguous > 0 && ambiguous < 30));
}

TEST_CASE("a damaged table is refused as input, or gives finite numbers") {
    Random random(3);
    Reading reading("time: t, target: v, site: s");
    int refused = 0;
    for (int trial = 0; trial < 1000; ++trial) {
        const std::vector<Measurement> rows = random_rows(random);
        std::string text = Saving(random).table(rows);
        const std::size_t at = random.below(text.size());
        text.replace(at, random.below(3), random.below(2),
                     one_of(random, {'"', ',', '\n', '9', '\0', '\xFF', '#', '-', 'e'}));
        INFO(text);
        const auto read = [&] {
            const std::string frame = reading.train(text);
            CHECK(frame.find_first_not_of("0123456789.e+-# \n") == std::string::npos);
        };
        refused += refusal(read).empty() ? 0 : 1;
    }
    CHECK((refused > 100 && refused < 900));
}

TEST_CASE("a stored encoding that is cut short is refused") {
    Reading reading("time: t, target: v, site: s, space: [lat, lon], exogenous: e");
    reading.train("s,t,lat,lon,e,v\na,2020-01,1,2,x,3\nb,2020-02,2,3,y,4\n");
    Writer out;
    reading.encoding.save(out);
    for (std::size_t size = 0; size < out.bytes().size(); ++size) {
        Reader in(std::string_view(out.bytes()).substr(0, size));
        CHECK_THROWS_AS(Encoding::load(in), InputError);
    }
}

}  // namespace
}  // namespace bnf::testing
