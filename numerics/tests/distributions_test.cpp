#include "numerics/calibration.hpp"
#include "numerics/mixture.hpp"

#include "testing/catch.hpp"

#include <bnf/gaussian_mixture.hpp>
#include <bnf/random.hpp>

using namespace bnf;
using namespace bnf::numerics;

namespace {

std::unique_ptr<Predictive> two_normals(double mean, double sd) {
    auto normal = std::make_unique<GaussianMixture>(2);
    normal->set(0, mean, 0, sd * sd);
    normal->set(1, mean, 0, sd * sd);
    return normal;
}

}  // namespace

TEST_CASE("a mixture weighs its parts row by row") {
    std::vector<Mixture::Part> parts;
    parts.push_back({two_normals(0, 1), {0.25, 1}});
    parts.push_back({two_normals(4, 2), {0.75, 0}});
    const Mixture mixture(std::move(parts));
    std::vector<double> first(2);
    std::vector<double> second(2);
    REQUIRE(mixture.moments(first, second));
    CHECK(first == std::vector<double>{3, 0});
    CHECK(second[0] == Approx(0.25 * (1 + 9) + 0.75 * (4 + 1)));
    mixture.quantiles(std::array{0.3}, view(first, 2, 1));
    CHECK(0.25 * normal_cdf(first[0]) + 0.75 * normal_cdf((first[0] - 4) / 2) == Approx(0.3));
    CHECK(first[1] == Approx(-0.5244005));
    REQUIRE(mixture.log_density(std::array{1.0, 1.0}, first));
    CHECK(std::exp(first[0]) == Approx(0.25 * normal_density(1) + 0.75 * normal_density(1.5) / 2));
    CHECK(std::exp(first[1]) == Approx(normal_density(1)));
}

TEST_CASE("the needed widening is the error over the half-width of the 95% interval") {
    std::array<double, 2> needed{};
    needed_widening(*two_normals(4, 2), std::array{7.0, -4.0}, needed);
    CHECK(needed[0] == Approx(3 / (2 * 1.959964)));
    CHECK(needed[1] == Approx(8 / (2 * 1.959964)));
}

TEST_CASE("calibration recovers how the errors' size depends on a feature") {
    Random random(4);
    std::vector<ErrorModel::Case> cases(4000);
    for (auto& [features, error] : cases) {
        features = {random.normal(), random.normal()};
        error = 2 * std::exp(0.4 * features[0]) * random.normal();
    }
    const ErrorModel calibration(cases);
    CHECK(calibration.factor({0, 0}) == Approx(2).epsilon(0.05));
    CHECK(calibration.factor({1, -1}) == Approx(2 * std::exp(0.4)).epsilon(0.07));
    CHECK(calibration.shape().cdf(1) == Approx(0.8413).margin(0.015));
}
