#include "numerics/minimise.hpp"

#include "testing/catch.hpp"

#include <cmath>
#include <stdexcept>

namespace bnf::numerics {

namespace {

using Point = std::vector<double>;

double rosenbrock(const Point& x, Point& gradient) {
    const double off = x[1] - x[0] * x[0];
    gradient = {-400 * x[0] * off - 2 * (1 - x[0]), 200 * off};
    return 100 * off * off + (1 - x[0]) * (1 - x[0]);
}

template <class Function>
Minimum search(Function loss, const std::vector<Bounded>& box, std::size_t iterations = 200) {
    return minimise([&](const Point& x, Point& gradient) { return loss(x, gradient); }, box,
                    iterations, [](std::size_t, double) {});
}

}  // namespace

TEST_CASE("minimise finds a minimum inside the box, even from a corner") {
    const double start = GENERATE(-1.2, -3.0, 1.0);
    const Minimum found = search(rosenbrock, {{start, -3, 3}, {start, -3, 3}});
    CHECK(found.outcome == Outcome::converged);
    CHECK(found.at[0] == Approx(1).margin(2e-3));
    CHECK(found.at[1] == Approx(1).margin(4e-3));
}

TEST_CASE("minimise finds a minimum on a bound") {
    const double low = GENERATE(-3.0, 0.5);
    const Minimum found = search(rosenbrock, {{0, low, 0.5}, {1, -3, 3}});
    CHECK(found.outcome == Outcome::converged);
    CHECK(found.at[0] <= 0.5);
    CHECK(found.at[0] == Approx(0.5).margin(1e-4));
    CHECK(found.at[1] == Approx(0.25).margin(1e-4));
}

TEST_CASE("minimise steps back from where the function is undefined") {
    const auto loss = [](const Point& x, Point& gradient) {
        gradient = {10 - 1 / x[0]};
        return 10 * x[0] - std::log(x[0]);
    };
    const Minimum found = search(loss, {{0.5, -5, 5}});
    CHECK(found.outcome == Outcome::converged);
    CHECK(found.at[0] == Approx(0.1).margin(1e-4));
}

TEST_CASE("minimise does not report a failure as convergence") {
    const std::vector<Bounded> box{{-1.2, -3, 3}, {1, -3, 3}};
    SECTION("too few iterations") {
        CHECK(search(rosenbrock, box, 3).outcome == Outcome::out_of_iterations);
    }
    SECTION("a wrong gradient") {
        const auto uphill = [](const Point& x, Point& gradient) {
            gradient = {-1, -1};
            return x[0] + x[1];
        };
        const Minimum found = search(uphill, box);
        CHECK(found.outcome == Outcome::stalled);
        CHECK(found.value == Approx(-0.2));
    }
    SECTION("a slope that ends where the function does") {
        const auto ending = [](const Point& x, Point& gradient) {
            gradient = {-1, 0};
            return x[0] < 0 ? -x[0] : std::nan("");
        };
        CHECK(search(ending, box).outcome == Outcome::stalled);
    }
    SECTION("no value at the start") {
        const auto nothing = [](const Point&, Point&) { return std::nan(""); };
        CHECK(search(nothing, box).outcome == Outcome::stalled);
    }
}

TEST_CASE("minimise passes on an exception, and calls nothing after it") {
    int calls = 0;
    const auto interrupted = [&](const Point& x, Point& gradient) {
        return ++calls < 4 ? rosenbrock(x, gradient) : throw std::range_error("interrupted");
    };
    CHECK_THROWS_AS(search(interrupted, {{-1.2, -3, 3}, {1, -3, 3}}), std::range_error);
    CHECK(calls == 4);
}

}  // namespace bnf::numerics
