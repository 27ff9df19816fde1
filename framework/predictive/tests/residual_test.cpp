#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <bnf/random.hpp>

using namespace bnf;

namespace {

struct Halves {
    explicit Halves(const testing::Panel& panel)
        : training(panel.where([](auto r) { return r % 7 != 0; })),
          test(panel.where([](auto r) { return r % 7 == 0; })) {}

    testing::Summary of(const std::string& yaml) const {
        const auto model = testing::fitted(yaml, training.rows());
        testing::Summary summary = testing::summarise(*model, test.rows());
        CHECK(summary == testing::summarise(*testing::reloaded(yaml, *model), test.rows()));
        return summary;
    }

    Frame training, test;
};

}  // namespace

TEST_CASE("a residual model adds its prediction to the first model's mean") {
    Random noise(1);
    const testing::Panel panel(10, 30, [&](double time, double x, double) {
        return time / 5 + std::sin(time + x) + 0.1 * noise.normal();
    });
    const Halves data(panel);
    const auto line =
        testing::fitted("{type: trend_surface, covariates: linear}", data.training.rows());
    Frame left = data.training;
    const std::vector<double> fitted = testing::summarise(*line, left.rows()).mean;
    std::ranges::transform(left.target, fitted, left.target.begin(), std::minus());
    const auto first = testing::summarise(*line, data.test.rows());
    const auto second = testing::summarise(
        *testing::fitted("{type: kriging, neighbours: 12}", left.rows()), data.test.rows());

    const auto both = data.of(
        "{type: trend_surface, covariates: linear, residual_holdout: 0, "
        "residual: {type: kriging, neighbours: 12}}");
    for (std::size_t r = 0; r < both.mean.size(); ++r) {
        CHECK(both.mean[r] == Approx(first.mean[r] + second.mean[r]));
        CHECK(both.high[r] == Approx(first.mean[r] + second.high[r]));
    }
}

TEST_CASE("the residual of a model that memorises its rows is widened until it covers") {
    Random noise(2);
    const testing::Panel panel(
        50, 30, [&](double, double x, double) { return std::exp(x + 0.3 * noise.normal()); });
    const Halves data(panel);
    const std::string yaml =
        "{type: gboost, covariates: [linear, fourier], depth: 8, trees: 30, rate: 0.5, transform: "
        "sqrt, "
        "residual: {type: kriging, neighbours: 12, trials: 200}";
    CHECK(data.of(yaml + ", residual_holdout: 0}").coverage(data.test.target) < 0.8);
    CHECK(data.of(yaml + "}").coverage(data.test.target) == Approx(0.95).margin(0.05));

    const auto model = testing::fitted(yaml + "}", data.training.rows());
    const testing::Summary summary = testing::summarise(*model, data.test.rows());
    constexpr std::size_t count = 50;
    std::vector<double> draws(summary.low.size() * count);
    model->draw(data.test.rows(), 1, true, view(draws, summary.low.size(), count));
    double inside = 0;
    for (std::size_t i = 0; i < draws.size(); ++i) {
        inside += draws[i] >= summary.low[i / count] && draws[i] <= summary.high[i / count] ? 1 : 0;
    }
    CHECK(inside / static_cast<double>(draws.size()) == Approx(0.95).margin(0.02));
}

TEST_CASE("residual_holdout needs a residual") {
    testing::check_contains(testing::message_of<InputError>([] {
                                testing::make<Model>("{type: kriging, residual_holdout: 0.2}");
                            }),
                            "no effect without 'residual'");
}
