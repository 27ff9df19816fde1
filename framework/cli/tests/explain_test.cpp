#include "cli/tests/workbench.hpp"

#include <bnf/random.hpp>

#include <fmt/core.h>

#include <cmath>
#include <numbers>

using namespace bnf::testing;

namespace {

/// Twelve years of months at twelve sites along a line, with a level of 10 + x / 2, a trend of 3
/// over the record, a yearly wave of height 2 that peaks in April, 1.5 u, 1 more on sand, and
/// noise.
std::string planted_table() {
    bnf::Random random(11);
    std::string table = "month,x,u,soil,y\n";
    for (int month = 0; month < 144; ++month) {
        for (int x = 0; x < 12; ++x) {
            const double u = 2 * random.uniform() - 1;
            const bool sand = random.uniform() < 0.5;
            table += fmt::format("{}-{:02},{},{:.3f},{},{:.3f}\n", 2000 + month / 12,
                                 1 + month % 12, x, u, sand ? "sand" : "clay",
                                 10 + x / 2.0 + 3 * (month / 143.0 - 0.5) +
                                     2 * std::sin(std::numbers::pi * month / 6) + 1.5 * u +
                                     (sand ? 0.5 : -0.5) + 0.7 * random.normal());
        }
    }
    return table;
}

}  // namespace

TEST_CASE("an explanation recovers planted effects") {
    const std::string model =
        GENERATE("kriging", "trend_surface",
                 "{type: field, width: 16, inference: {type: map, members: 2, steps: 600}}");
    INFO(model);
    const Workbench bench;
    bench.write("a.csv", planted_table());
    bench.write(
        "a.yaml",
        "data: {path: a.csv, time: month, space: [x], target: y, exogenous: [u, soil]}\nmodel: " +
            model);
    check_contains(bench.ok("bnf fit a.yaml --out m.bnf; rm a.csv; bnf explain m.bnf --out e").out,
                   "Within each year");

    const std::string trend = bench.read("e/trend.csv");
    CHECK(std::stod(csv_column(trend, "effect").back()) - csv_number(trend, "effect") ==
          Approx(3).margin(0.4));
    for (int k = 0; k < 12; ++k) {
        CHECK(csv_number(bench.read("e/seasons.csv"), "effect", k) ==
              Approx(2 * std::sin(std::numbers::pi * k / 6)).margin(0.3));
        CHECK(csv_number(bench.read("e/sites.csv"), "level", k) ==
              Approx(10 + k / 2.0).margin(0.4));
    }
    const std::string inputs = bench.read("e/inputs.csv");
    double offset = 0;  // an effect is defined only up to a constant
    for (int k = 0; k < 13; ++k) {
        offset += (csv_number(inputs, "effect", k) - 1.5 * csv_number(inputs, "value", k)) / 13;
    }
    int covered = 0;
    for (int k = 0; k < 13; ++k) {
        const double truth = offset + 1.5 * csv_number(inputs, "value", k);
        CHECK(csv_number(inputs, "effect", k) == Approx(truth).margin(0.4));
        CHECK(csv_number(inputs, "high", k) - csv_number(inputs, "low", k) < 0.9);
        covered +=
            csv_number(inputs, "low", k) < truth && truth < csv_number(inputs, "high", k) ? 1 : 0;
    }
    CHECK(covered >= 9);
    CHECK(csv_column(inputs, "value").back() == "sand");
    CHECK(csv_number(inputs, "effect", 14) - csv_number(inputs, "effect", 13) ==
          Approx(1).margin(0.15));

    const std::string shares = bench.read("e/variance.csv");
    const std::vector<double> variances{143.0 / 48, 0.76, 2, 0.75, 0.25, 0, 0.49};
    CHECK(csv_column(shares, "component") == Texts{"site levels", "trend", "yearly cycle",
                                                   "input u", "input soil",
                                                   "other variation in space and time", "noise"});
    for (std::size_t k = 0; k < variances.size(); ++k) {
        CHECK(csv_number(shares, "share", k) == Approx(variances[k] / 7.23).margin(0.04));
    }
}

TEST_CASE("an explanation recovers planted ranges in space and time") {
    // A separable process whose correlation is exp(-distance / 3 - lag / 4).
    const double in_space = std::exp(-1.0 / 3);
    const double in_time = std::exp(-1.0 / 4);
    bnf::Random random(5);
    std::vector<double> state(20);
    std::string table = "t,x,y\n";
    for (int t = -30; t < 300; ++t) {
        double shock = random.normal();
        for (int x = 0; x < 20; ++x) {
            shock = in_space * shock + std::sqrt(1 - in_space * in_space) * random.normal();
            state[x] = in_time * state[x] + shock;
            table += t < 0 ? "" : fmt::format("{},{},{:.3f}\n", t, x, state[x]);
        }
    }
    const Workbench bench;
    bench.write("a.csv", table);
    bench.write("a.yaml", "data: {path: a.csv, time: t, space: [x], target: y}\nmodel: kriging");
    bench.ok("bnf fit a.yaml --out m.bnf; bnf explain m.bnf --out e");
    CHECK(csv_column(bench.read("e/ranges.csv"), "dimension") == Texts{"space", "time"});
    CHECK(csv_number(bench.read("e/ranges.csv"), "range", 0) == Approx(3).epsilon(0.3));
    CHECK(csv_number(bench.read("e/ranges.csv"), "range", 1) == Approx(4).epsilon(0.3));
}

TEST_CASE("a plugin that gives only medians can be explained") {
    const Workbench bench;
    bench.ok(
        "bnf fit base.yaml --out m.bnf --set 'model={answers: median, level: 3}'; bnf explain "
        "m.bnf --out e --period 4");
    CHECK(csv_column(bench.read("e/sites.csv"), "level") == Texts{"3", "3", "3", "3"});
    CHECK(csv_column(bench.read("e/seasons.csv"), "cycle") == Texts(4, "4 steps"));
    bench.refused("bnf explain m.bnf --out e --period 15", "half of the record");
    bench.refused("bnf explain m.bnf --out data.csv", "cannot write in the folder");
}
