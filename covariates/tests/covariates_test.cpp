#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <bnf/covariate_set.hpp>

#include <numbers>

using namespace bnf;
using testing::check_contains;

namespace {

/// Four rows whose standardised x is -1 or 1, and whose y is constant.
struct FourRows {
    Schema schema{.space = {"x", "y"}, .step_seconds = 86400};
    Frame frame{.schema = &schema,
                .time = {0, 10, 250, 1000},
                .clock = {0, 10, 250, 1000},
                .space = {2, 0.1, 6, 0.1, 2, 0.1, 6, 0.1}};
};

struct Features {
    std::vector<Column> columns;
    std::vector<float> values;

    Features(const std::string& yaml, const Rows& training, const Rows& at) {
        const Value settings = testing::registry().parse("[" + yaml + "]");
        CovariateSet prepared(settings, testing::registry());
        prepared.prepare(training);
        Writer out;
        prepared.save(out);
        Reader in(out.bytes());
        CovariateSet loaded(settings, testing::registry());
        loaded.load(in);
        columns = loaded.columns();
        values = loaded.compute(at);
        REQUIRE(values == prepared.compute(at));
    }

    Features(const std::string& yaml, const Rows& rows) : Features(yaml, rows, rows) {}

    double at(std::size_t row, const std::string& name) const {
        for (std::size_t c = 0; c < columns.size(); ++c) {
            if (columns[c].name == name) {
                return values[row * columns.size() + c];
            }
        }
        throw std::runtime_error("no column " + name);
    }
};

Approx about(double value) {
    return Approx(value).margin(2e-6);
}

constexpr double turn = 2 * std::numbers::pi;

}  // namespace

TEST_CASE("linear and interaction terms are scaled by the training rows") {
    const FourRows data;
    const Features features("linear, interactions", data.frame.rows());
    CHECK(features.columns.size() == 6);
    CHECK(features.at(2, "time") == about(0.25));
    CHECK(features.at(2, "x") == about(-1));
    CHECK(features.at(2, "y") == 0);
    CHECK(features.at(2, "time * x") == about(-0.25));
}

TEST_CASE("Fourier features follow their formula") {
    const FourRows data;
    const Features features(
        "{type: fourier, degrees: 2, first: -3, time_degrees: 3, time_density: 1}",
        data.frame.rows());
    CHECK(features.columns.size() == std::size_t{2} * (3 + 2 + 2));
    CHECK(features.at(1, "cos x * 0.125") == about(std::cos(turn / 8)));
    CHECK(features.at(0, "sin x * 0.25") == about(-0.5));
    CHECK(features.at(1, "sin time * 4") == about(std::sin(turn * 0.04)));
}

TEST_CASE("seasonal periods are named or counted in steps") {
    FourRows data;
    const Features named("{type: seasonal, periods: [weekly, yearly], harmonics: [3, 2]}",
                         data.frame.rows());
    CHECK(named.columns.size() == 10);
    CHECK(named.at(3, "cos period yearly harmonic 2") == about(std::cos(turn * 2000 / 365.25) / 2));
    CHECK(named.values ==
          Features("{type: seasonal, periods: [7, 365.25], harmonics: [3, 2]}", data.frame.rows())
              .values);
    CHECK(Features("seasonal", data.frame.rows()).columns.size() == std::size_t{2} * (3 + 10));

    SECTION("a shared frequency appears once") {
        CHECK(Features("{type: seasonal, periods: [6, 12], harmonics: 2}", data.frame.rows())
                  .columns.size() == 6);
    }
    SECTION("the phase is exact a billion steps on") {
        data.frame.clock[3] = 7e9 + 1;
        const Features far("{type: seasonal, periods: 7, harmonics: 1}", data.frame.rows());
        CHECK(far.at(3, "sin period 7 harmonic 1") == about(std::sin(turn / 7)));
    }
    SECTION("what the data cannot show is refused") {
        const auto refusal = [&](const std::string& options) {
            return testing::message_of<InputError>(
                [&] { Features("{type: seasonal, " + options + "}", data.frame.rows()); });
        };
        check_contains(refusal("periods: daily"), "shorter than two time steps");
        check_contains(refusal("periods: weekly, harmonics: 4"), "at most 3");
        check_contains(refusal("periods: [7, 30], harmonics: [1]"), "one count for each");
        data.schema.step_seconds = 0;
        check_contains(refusal("periods: weekly"), "plain number");
    }
}

TEST_CASE("an unseen category gets the average of the training rows") {
    FourRows data;
    data.schema.exogenous = {{"height", {}}, {"soil", {"clay", "sand"}}};
    data.frame.exogenous = {10, 0, 30, 0, 10, 0, 30, 1};
    Frame points = data.frame;
    points.exogenous = {40, 1, 20, -1, 0, 0, 0, 0};
    const Features features("exogenous", data.frame.rows(), points.rows());
    CHECK(features.at(0, "height") == about(2));
    CHECK(features.at(0, "soil = clay") == about(-0.75));
    CHECK(features.at(0, "soil = sand") == about(0.75));
    CHECK(features.at(1, "soil = clay") == 0);
    CHECK(features.at(1, "soil = sand") == 0);
}

TEST_CASE("sphere features have no seam at the date line or the pole") {
    FourRows data;
    check_contains(testing::message_of<InputError>([&] { Features("sphere", data.frame.rows()); }),
                   "latitude and longitude");
    data.schema.latitude = 0;
    data.schema.longitude = 1;
    data.frame.space = {10, 179.99999, 10, -179.99999, 90, 20, 90, -140};
    const Features features("sphere", data.frame.rows());
    for (const Column& column : features.columns) {
        CHECK(features.at(0, column.name) == Approx(features.at(1, column.name)).margin(1e-4));
        CHECK(features.at(2, column.name) == about(features.at(3, column.name)));
    }
    CHECK(features.at(2, "sphere z") > features.at(0, "sphere z") + 1);
}
