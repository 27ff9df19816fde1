// Each mistake draws its warning, and what merely resembles it does not.
#include "dataset/guess.hpp"
#include "dataset/tests/reading.hpp"

#include <bnf/random.hpp>

#include <fmt/core.h>

#include <cmath>
#include <map>

namespace bnf::testing {
namespace {

/// Six sites for sixty days. The row of a day and a site is on line 6 * day + site + 2.
struct Network {
    explicit Network(FunctionRef<double(Random&)> draw, std::uint64_t seed = 1) {
        Random random(seed);
        for (int row = 0; row < 360; ++row) {
            const int day = row / 6;
            const int site = row % 6;
            rows.push_back({fmt::format("2022-{:02}-{:02}", 3 + day / 31, 1 + day % 31),
                            fmt::format("s{}", site), fmt::format("{}", 50 + site % 3),
                            fmt::format("{}", -4 - site / 3), fmt::format("{:.2f}", draw(random))});
        }
    }
    Network() : Network([](Random& random) { return 20 + 2 * random.normal(); }) {}

    Network& set(std::size_t line, std::size_t column, const std::string& cell) {
        rows.at(line - 2).at(column) = cell;
        return *this;
    }

    Network& move_site(const std::string& lat, const std::string& lon) {
        for (std::size_t line = 4; line < 362; line += 6) {
            set(line, 2, lat).set(line, 3, lon);
        }
        return *this;
    }

    std::string warnings() const {
        std::string text = "date,site,lat,lon,v\n";
        for (const auto& row : rows) {
            text += fmt::format("{},{},{},{},{}\n", row[0], row[1], row[2], row[3], row[4]);
        }
        Reading reading("time: date, site: site, space: [lat, lon], target: v");
        reading.train(text);
        return reading.said.substr(reading.said.find('\n') + 1);
    }

    std::vector<std::array<std::string, 5>> rows;
};

TEST_CASE("codes for a missing value are named together") {
    check_says(Network().set(9, 4, "-999").set(30, 4, "-998").set(50, 4, "9999").warnings(),
               {"line 9, column 'v'", "data.missing: [-999, -998, 9999]"});
    check_says(Network()
                   .set(9, 4, "-99")
                   .set(30, 4, "-99")
                   .set(50, 4, "-99")
                   .set(70, 4, "-4000")
                   .warnings(),
               {"data.missing: [-99]", "line 70"});
    check_says(Network().set(9, 4, "-1").set(30, 4, "-1").set(50, 4, "-1").warnings(),
               {"data.missing: [-1]"});
    CHECK(Network([](Random& random) { return std::round(1000 * random.uniform()); })
              .set(9, 4, "999")
              .set(10, 4, "998")
              .warnings()
              .empty());
}

TEST_CASE("an isolated spike is named, but no flood, storm or heavy tail") {
    check_says(Network().set(100, 4, "220").set(360, 4, "880").warnings(),
               {"line 100, column 'v'", "880 on line 360", "spike"});
    Network sizes;
    for (std::size_t line = 2; line < 362; line += 6) {
        sizes.set(line, 4, std::to_string(5000 + line));
    }
    CHECK(sizes.warnings().empty());
    check_says(sizes.set(99, 4, "600").warnings(), {"line 99", "spike"});

    CHECK(Network().set(100, 4, "880").set(106, 4, "400").set(112, 4, "90").warnings().empty());
    CHECK(Network().set(98, 4, "300").set(99, 4, "880").warnings().empty());
    int alarms = 0;
    for (std::uint64_t seed = 0; seed < 8; ++seed) {
        for (const auto draw : std::initializer_list<double (*)(Random&)>{
                 [](Random& random) { return std::exp(2 * random.normal()); },
                 [](Random& random) {
                     return random.uniform() < 0.7 ? 0
                                                   : 5 * std::pow(-std::log(random.uniform()), 1.5);
                 },
                 [](Random& random) { return std::floor(std::pow(random.uniform(), -0.6)) - 1; },
                 [](Random& random) { return random.uniform() < 0.05 ? 1.0 : 0.0; }}) {
            alarms += Network([&](Random& random) { return draw(random); }, seed).warnings().empty()
                          ? 0
                          : 1;
        }
    }
    CHECK(alarms == 0);
}

TEST_CASE("a stray date is named, but no gap between seasons") {
    check_says(Network().set(7, 0, "2202-03-01").set(20, 0, "2021-03-04").warnings(),
               {"line 7, column 'date'", "far after", "line 20", "far before"});
    Network seasons;
    for (std::size_t row = 0; row < 360; ++row) {
        seasons.rows[row][0] = fmt::format("{}-02-{:02}", 2000 + row / 6 / 19, 1 + row / 6 % 19);
    }
    CHECK(seasons.warnings().empty());
}

TEST_CASE("a misplaced site is named, but not one that is merely distant") {
    check_says(Network().move_site("0", "0").warnings(), {"line 4", "'s2'", "unknown position"});
    check_says(Network().move_site("52", "4").warnings(), {"line 4", "longitude's sign"});
    check_says(Network().move_site("-52", "-4").warnings(), {"latitude's sign"});
    check_says(Network().move_site("-4", "52").warnings(), {"swapped"});
    CHECK(Network().move_site("28", "-16").warnings().empty());
    Reading grid("time: [], space: [lat, lon], target: v");
    grid.train("lat,lon,v\n0,0,1\n0,10,2\n10,0,3\n10,10,4\n-10,10,5\n");
    CHECK(grid.said.find("warning") == std::string::npos);
}

TEST_CASE("a row that is present twice is named, but no replicate") {
    Network twice;
    twice.rows.push_back(twice.rows[5]);
    check_says(twice.warnings(), {"line 362", "copy of line 7"});
    Network replicated([](Random& random) { return random.uniform() < 0.2 ? 1 : 0; });
    for (std::size_t row = 0; row < 360; ++row) {
        replicated.rows[row][0] = replicated.rows[row / 18 * 18][0];
    }
    CHECK(replicated.warnings().empty());
}

TEST_CASE("variables or units that are pooled are named, and init offers to keep one") {
    const auto table = [](const std::string& column, const std::string& second, int gap,
                          int days_apart) {
        std::string text = "t,value," + column + "\n";
        for (int day = 0; day < 40; day += 2) {
            text += fmt::format("{},{},ppm\n{},{},{}\n", day, day % 7, day + days_apart,
                                day % 5 + gap + 0.5, second);
        }
        return text;
    };
    const auto said = [](const std::string& text) {
        Reading reading("time: t, target: value");
        reading.train(text);
        return reading.said.substr(reading.said.find('\n') + 1);
    };
    check_says(said(table("parameter", "o3", 0, 0)),
               {"line 3, column 'parameter'", "'ppm', 'o3'", "data.where: {parameter: ppm}"});
    check_says(said(table("what", "o3", 100, 0)), {"data.where: {what: ppm}"});
    check_says(said(table("unit", "ppb", 0, 1)), {"data.where: {unit: ppm}"});
    CHECK(said(table("observer", "b", 0, 0)).empty());

    const Scratch folder;
    folder.write("air.csv", table("parameter", "o3", 50, 0));
    check_says(folder.run("bnf init air.csv").out, {"# where: {parameter: ppm}"});
    const Outcome kept = folder.run("bnf init air.csv --set data.where.parameter=o3");
    check_says(kept.err, {"20 rows read"});
    CHECK(kept.err.find("warning") == std::string::npos);
}

TEST_CASE("the five data sets of the paper draw no warning") {
    for (const auto& [name, target] :
         std::map<std::string, std::string>{{"chickenpox", "chickenpox"},
                                            {"pm10-germany", "pm10"},
                                            {"precipitation", "ppt"},
                                            {"sst", "sst"},
                                            {"wind", "wind"}}) {
        if (const auto file = paper_data(name + ".csv.gz")) {
            Reading reading(
                "time: datetime, site: location, space: [latitude, longitude], target: " + target);
            Dataset::read(reading.data.set("path", file->string()));
            INFO(reading.said);
            CHECK(reading.said.find("warning") == std::string::npos);
        }
    }
}

}  // namespace
}  // namespace bnf::testing
