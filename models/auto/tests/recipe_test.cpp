#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <bnf/random.hpp>

#include <numeric>
#include <random>

using namespace bnf;
using testing::Panel;

namespace {

constexpr const char* without_field = "{type: auto, neighbours: 16, trials: 200, try_field: false}";
constexpr const char* with_field = "{type: auto, neighbours: 16, trials: 200}";

double wave(double time, double x, double y) {
    return std::sin(time / 3 + 3 * x) + y;
}

/// Fits to six rows in seven, and predicts the seventh.
struct Outcome {
    Outcome(const Panel& panel, const char* yaml)
        : test(panel.where([](auto r) { return r % 7 == 3; })), model(testing::make<Model>(yaml)) {
        model->fit(panel.where([](auto r) { return r % 7 != 3; }).rows(), fitting);
        summary = testing::summarise(*model, test.rows());
        CHECK(summary == testing::summarise(*testing::reloaded(yaml, *model), test.rows()));
    }

    double rmse() const { return summary.rmse(test.target); }
    double coverage() const { return summary.coverage(test.target); }

    /// The mean of many draws is the predicted mean.
    void check_draws() const {
        constexpr std::size_t count = 400;
        const Rows rows = test.rows().slice(0, 10);
        std::vector<double> draws(rows.size() * count, std::nan(""));
        model->draw(rows, 1, true, view(draws, rows.size(), count));
        for (std::size_t r = 0; r < rows.size(); ++r) {
            const double mean =
                std::accumulate(&draws[r * count], &draws[r * count] + count, 0.0) / count;
            CHECK(mean == Approx(summary.mean[r]).margin(0.25 * std::sqrt(summary.variance[r])));
        }
    }

    Frame test;
    std::unique_ptr<Model> model;
    testing::RecordedFitting fitting;
    testing::Summary summary;
};

}  // namespace

TEST_CASE("the recipe copes with every layout of sites and times") {
    const auto [sites, steps] =
        GENERATE(table<std::size_t, std::size_t>({{1, 300}, {300, 1}, {2, 100}, {60, 4}}));
    CAPTURE(sites, steps);
    Random noise(1);
    const Panel panel(sites, steps, [&](double t, double x, double y) {
        return wave(t, x, y) + 0.1 * noise.normal();
    });
    const Outcome outcome(panel, without_field);
    CHECK(outcome.rmse() < 0.2);
    CHECK(outcome.coverage() > 0.85);
    outcome.check_draws();
}

TEST_CASE("the recipe copes with scattered points, and with no space at all") {
    Random random(2);
    Panel panel(10, 40, wave);
    Frame& frame = panel.frame;
    const bool scattered = GENERATE(true, false);
    for (std::size_t r = 0; r < frame.time.size(); ++r) {
        if (scattered) {
            frame.time[r] = frame.clock[r] = static_cast<double>(r) / 40;
            frame.site[r] = static_cast<std::int32_t>(r);
            frame.space[2 * r] = random.uniform();
            frame.space[2 * r + 1] = random.uniform();
        }
        frame.target[r] =
            wave(frame.time[r], frame.space[2 * r], frame.space[2 * r + 1]) + 0.1 * random.normal();
    }
    if (scattered) {
        panel.schema.sites = frame.time.size();
        panel.schema.regular = false;
    } else {
        panel.schema.space.clear();
        frame.space.clear();
    }
    const Outcome outcome(panel, without_field);
    CHECK(outcome.rmse() < 0.2);
    CHECK(outcome.coverage() > 0.85);
}

TEST_CASE("the recipe's answers scale with the target") {
    const auto rmse_in = [](double unit) {
        Random noise(3);
        const Panel panel(6, 30, [&](double t, double x, double y) {
            return unit * std::exp(wave(t, x, y) + 0.2 * noise.normal());
        });
        return Outcome(panel, without_field).rmse() / unit;
    };
    const double plain = rmse_in(1);
    CHECK(rmse_in(1e-9) == Approx(plain).epsilon(0.01));
    CHECK(rmse_in(1e9) == Approx(plain).epsilon(0.01));
}

TEST_CASE("the recipe predicts a constant, and says what a tiny table made it skip") {
    const double constant = GENERATE(0.0, -4.5);
    const std::size_t steps = GENERATE(2, 40);
    const Outcome outcome(Panel(2, steps, [&](double, double, double) { return constant; }),
                          with_field);
    CHECK(outcome.rmse() < 1e-9);
    CHECK(outcome.fitting.choices["skipped"].keys()[0] == (steps == 2 ? "validation" : "field"));
}

TEST_CASE("the recipe keeps exact zeros, and predicts nothing below them") {
    Random noise(4);
    const Panel panel(10, 40, [&](double t, double x, double y) {
        return std::pow(std::max(wave(t, x, y) - 0.3 + 0.2 * noise.normal(), 0.0), 2);
    });
    const Outcome outcome(panel, without_field);
    CHECK(std::ranges::min(outcome.summary.low) == 0);
    CHECK(outcome.coverage() > 0.85);
}

TEST_CASE("the recipe gives counts in proportion to their exposure") {
    Random random(5);
    Panel panel(10, 50, wave);
    std::vector<double> expected;
    for (std::size_t r = 0; r < panel.frame.target.size(); ++r) {
        panel.frame.exposure.push_back(1 + 20 * random.uniform());
        const double mean = panel.frame.exposure[r] * std::exp(panel.frame.target[r] / 2 - 1);
        panel.frame.target[r] = std::poisson_distribution(mean)(random);
        if (r % 7 == 3) {
            expected.push_back(mean);
        }
    }
    const Outcome outcome(panel, with_field);
    CHECK(outcome.summary.rmse(expected) < 1.7);  // Poisson's own noise is about 2.4
    CHECK(outcome.coverage() > 0.9);
    CHECK(std::ranges::all_of(outcome.summary.high, [](double y) { return y == std::round(y); }));
    outcome.check_draws();

    panel.frame.target[5] = 0.5;
    testing::check_contains(
        testing::message_of<InputError>([&] { testing::fitted("auto", panel.rows()); }),
        "data.exposure needs counts, but line 7");
}

TEST_CASE("the recipe gives probabilities for a binary target") {
    Random random(6);
    std::vector<double> chances;
    const Panel panel(15, 50, [&](double t, double x, double y) {
        chances.push_back(1 / (1 + std::exp(1 - 2 * wave(t, x, y))));
        return random.uniform() < chances.back() ? 1 : 0;
    });
    std::erase_if(chances, [r = 0](double) mutable { return r++ % 7 != 3; });
    const Outcome outcome(panel, without_field);
    testing::Summary constant;
    constant.mean.assign(chances.size(),
                         std::reduce(chances.begin(), chances.end()) / chances.size());
    CHECK(outcome.summary.rmse(chances) < 0.75 * constant.rmse(chances));
    CHECK(std::ranges::max(outcome.summary.high) == 1);
    CHECK(std::ranges::min(outcome.summary.mean) > 0);
    outcome.check_draws();
}

TEST_CASE("the recipe turns to the field when exogenous inputs interact") {
    Random random(7);
    Panel panel(10, 100, wave);
    panel.schema.exogenous = {{.name = "a"}, {.name = "b"}};
    for (double& y : panel.frame.target) {
        const double a = random.normal();
        const double b = random.normal();
        panel.frame.exogenous.insert(panel.frame.exogenous.end(), {a, b});
        y += 2 * std::tanh(a) * std::tanh(b) + 0.1 * random.normal();
    }
    const Outcome outcome(panel, with_field);
    CHECK(outcome.fitting.choices["mix, gaps"]["field + kriging"].number() == 1);
    CHECK(outcome.rmse() < 0.35);  // the interaction alone has a standard deviation of 0.8
    CHECK(outcome.coverage() > 0.88);
}
