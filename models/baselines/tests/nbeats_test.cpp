#include "nbeats/network.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <algorithm>
#include <numeric>

using namespace bnf;
using namespace bnf::testing;

namespace {

double known_series(double t, double x, double y) {
    return 20 * y + 0.02 * t + (2 + 2 * x) * std::sin(2 * std::numbers::pi * (t / 12 + x));
}

}  // namespace

TEST_CASE("the N-BEATS network's gradient matches finite differences") {
    using baselines::Basis;
    const baselines::Network<double> network(
        {.window = 8,
         .horizon = 4,
         .quantiles = 3,
         .blocks = {Basis::trend, Basis::generic, Basis::seasonal, Basis::generic},
         .layers = 2,
         .width = 6,
         .degree = 2,
         .harmonics = 2,
         .covariates = 2});
    Random random(1);
    const auto normals = [&](std::size_t count) {
        std::vector<double> values(count);
        std::ranges::generate(values, [&] { return 0.4 * random.normal(); });
        return values;
    };
    std::vector<double> parameters = normals(network.parameters());
    const std::vector<double> windows = normals(5 * (8 + 2));
    const std::vector<double> weights = normals(5 * (3 * 4 + 2));
    baselines::Network<double>::Tape tape;
    const auto loss = [&] {
        const std::vector<double> forecast = network.forward(parameters, windows, tape);
        return std::inner_product(weights.begin(), weights.end(), forecast.begin(), 0.0);
    };
    loss();
    std::vector<double> gradient(parameters.size(), std::nan(""));
    network.backward(parameters, tape, weights, gradient);
    CHECK(std::ranges::count(gradient, 0.0) < std::ssize(gradient) / 2);
    for (std::size_t i = 0; i < parameters.size(); ++i) {
        parameters[i] += 1e-6;
        const double above = loss();
        parameters[i] -= 2e-6;
        const double below = loss();
        parameters[i] += 1e-6;
        REQUIRE(gradient[i] == Approx((above - below) / 2e-6).margin(1e-7));
    }
}

TEST_CASE("nbeats continues a known series, within and beyond its horizon") {
    constexpr std::size_t sites = 6;
    Random noise(9);
    const Panel truth(sites, 336, known_series);
    const Panel noisy(sites, 336, [&](double t, double x, double y) {
        return known_series(t, x, y) + 0.3 * noise.normal();
    });
    const Frame training =
        noisy.where([](std::size_t r) { return r < 300 * sites && r % 23 != 0; });
    const auto model = fitted(
        "{type: nbeats, horizon: 12, lookback: 3, width: 32, steps: 600, batch_size: 32, rate: "
        "0.004}",
        training.rows());

    // The waves alone have a standard deviation of about 2.
    const Rows next = truth.rows().slice(300 * sites, 12 * sites);
    CHECK(summarise(*model, next).rmse(next.target) < 0.3);
    const Rows later = truth.rows().slice(312 * sites, 24 * sites);
    CHECK(summarise(*model, later).rmse(later.target) < 0.5);
    const Rows observed = noisy.rows().slice(300 * sites, 36 * sites);
    const Summary summary = summarise(*model, observed);
    CHECK(summary.coverage(observed.target) > 0.8);
    CHECK(summary.high[0] - summary.low[0] < 2.5);
}

TEST_CASE("nbeats follows an input that is known for the steps that it forecasts") {
    Random random(4);
    Panel panel(5, 110, [](double, double, double) { return 0; });
    panel.schema.exogenous = {{"input"}};
    for (double& y : panel.frame.target) {
        panel.frame.exogenous.push_back(random.normal());
        y = 3 * panel.frame.exogenous.back() + 0.1 * random.normal();
    }
    const std::string yaml =
        "{type: nbeats, horizon: 10, width: 8, steps: 200, batch_size: 16, rate: 0.01}";
    const auto model = fitted(yaml, panel.rows().slice(0, 500));
    const Rows next = panel.rows().slice(500, 50);
    CHECK(summarise(*model, next).rmse(next.target) < 1);  // its past alone would leave 3
    CHECK((summarise(*reloaded(yaml, *model), next) == summarise(*model, next)));
}

TEST_CASE("nbeats stops early on noise, and keeps its best parameters") {
    Random noise(3);
    const Panel panel(4, 80, [&](double, double, double) { return noise.normal(); });
    auto model = make<Model>(
        "{type: nbeats, width: 32, steps: 5000, batch_size: 32, patience: 100, rate: 0.01}");
    RecordedFitting fitting;
    model->fit(panel.rows(), fitting);
    const auto best = std::ranges::min_element(fitting.losses) - fitting.losses.begin();
    CHECK(fitting.choices["steps"].number() == 50 * best);
    CHECK(std::ssize(fitting.losses) == best + 3);
    CHECK(summarise(*model, panel.rows()).rmse(panel.frame.target) > 0.8);
}
