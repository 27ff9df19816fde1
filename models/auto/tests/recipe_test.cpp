// The recipe on every layout of sites and times, and the properties that its answers must have.
#include "auto/tests/outcome.hpp"
#include "support/parallel.hpp"

using namespace bnf;
using namespace bnf::testing;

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

TEST_CASE("the recipe predicts a constant, and says that it had nothing to validate") {
    const double constant = GENERATE(0.0, -4.5);
    const std::size_t steps = GENERATE(2, 40);
    const Outcome outcome(Panel(2, steps, [&](double, double, double) { return constant; }),
                          with_field);
    CHECK(outcome.rmse() < 1e-9);
    CHECK(outcome.fitting.choices["skipped"].keys()[0] == "validation, gaps");
}

TEST_CASE("the recipe finds exogenous inputs that interact") {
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
    CHECK(outcome.rmse() < 0.35);  // the interaction alone has a standard deviation of 0.8
    CHECK(outcome.coverage() > 0.88);
}

namespace {

/// Daily values with a yearly cycle and weather, at six sites.
struct Weather : Panel {
    explicit Weather(std::size_t steps)
        : Panel(6, steps, [noise = Random(8)](double t, double x, double y) mutable {
              return 3 * std::cos(2 * std::numbers::pi * t / 365.25) - 3 + wave(t, x, y) +
                     0.3 * noise.normal();
          }) {}
};

Summary forecast(const Model& model, const Panel& panel, double from) {
    return summarise(model,
                     panel.where([&](auto r) { return panel.frame.time[r] >= from; }).rows());
}

}  // namespace

TEST_CASE("the recipe's answers follow a change of origin, and ignore the thread count") {
    Weather panel(60);
    const auto answers = [&](std::size_t threads) {
        set_threads(threads);
        const Frame training = panel.where([](auto r) { return r < 330; });
        return forecast(*fitted(with_field, training.rows()), panel, 55);
    };
    const Summary plain = answers(1);
    CHECK(answers(3) == plain);
    for (double& y : panel.frame.target) {
        y = 1.8 * y - 400;
    }
    const Summary moved = answers(0);
    for (std::size_t r = 0; r < plain.mean.size(); ++r) {
        const double sd = std::sqrt(plain.variance[r]);
        CHECK((moved.mean[r] + 400) / 1.8 == Approx(plain.mean[r]).margin(0.1 * sd));
        CHECK(std::sqrt(moved.variance[r]) / 1.8 == Approx(sd).epsilon(0.1));
    }
}

TEST_CASE("updating in any order gives what conditioning on all the rows gives") {
    const std::string yaml =
        GENERATE(as<std::string>{}, with_field, "{type: kriging, neighbours: 16, trials: 200}",
                 "{type: trend_surface, residual: {type: kriging, trials: 200}, "
                 "residual_holdout: 0, transform: power, power_shift: 10}");
    CAPTURE(yaml);
    const Weather panel(70);
    const auto between = [&](std::size_t from, std::size_t to) {
        return panel.where([=](auto r) { return r >= 6 * from && r < 6 * to; });
    };
    const auto at_once = fitted(yaml, between(0, 50).rows());
    const auto in_parts = reloaded(yaml, *at_once);
    const Summary before = forecast(*at_once, panel, 69);
    at_once->as<Updatable>()->update(between(50, 69).rows());
    Frame mistaken = between(60, 69);
    mistaken.target.back() += 2;
    for (const Frame& rows : {mistaken, between(50, 62), between(68, 69), between(68, 69)}) {
        in_parts->as<Updatable>()->update(rows.rows());
    }
    const Summary after = forecast(*at_once, panel, 69);
    CHECK(after == forecast(*in_parts, panel, 69));
    CHECK(after == forecast(*reloaded(yaml, *in_parts), panel, 69));
    CHECK(after.rmse(between(69, 70).target) < 0.7);
    CHECK(after.variance[0] < before.variance[0]);
}

TEST_CASE("one spike does not drive the forecast, but a flood is followed") {
    Weather panel(100);
    for (double& y : panel.frame.target) {
        y += 20;
    }
    const auto next_day = [&](const std::vector<std::size_t>& raised) {
        Frame training = panel.where([](auto r) { return r < 594; });
        for (const std::size_t r : raised) {
            training.target[r] += 300;
        }
        return forecast(*fitted(without_field, training.rows()), panel, 99).mean[0];
    };
    CHECK(next_day({588}) == Approx(next_day({})).margin(1));
    CHECK(next_day({576, 582, 588}) > 100);
}

TEST_CASE("a record of one season is sure of that season, and unsure of the others") {
    const std::string yaml =
        GENERATE(as<std::string>{}, without_field, "{type: kriging, neighbours: 16, trials: 200}");
    Random noise(9);
    Panel panel(1, 372, [&](double, double, double) { return 14 + 4 * noise.normal(); });
    for (double& time : panel.frame.time) {
        time = std::round(365.25 * std::floor(time / 31)) + std::fmod(time, 31);
    }
    panel.frame.clock = panel.frame.time;
    Frame asked = panel.where([](auto r) { return r < 2; });
    asked.time = asked.clock = {12 * 365.25 + 10, 12 * 365.25 + 150};
    const Summary found = summarise(*fitted(yaml, panel.rows()), asked.rows());
    CHECK(found.mean[0] == Approx(14).margin(1));
    CHECK(found.mean[1] == Approx(14).margin(1));
    CHECK(std::sqrt(found.variance[0]) == Approx(4).epsilon(0.15));
    CHECK(std::sqrt(found.variance[1]) == Approx(4 * std::sqrt(2)).epsilon(0.15));
}

TEST_CASE("a site with one row carries the uncertainty of its level") {
    const std::string yaml =
        GENERATE(as<std::string>{}, without_field, "{type: kriging, neighbours: 16, trials: 200}");
    Random noise(10);
    std::size_t row = 0;
    const Panel panel(60, 30, [&](double, double, double) {
        return 3 * Random(row++ % 60).normal() + noise.normal();
    });
    const auto held = [](std::size_t r) { return r % 60 >= 30 && r / 60 != 15; };
    const Frame test = panel.where(held);
    const Summary found =
        summarise(*fitted(yaml, panel.where(std::not_fn(held)).rows()), test.rows());
    const double variance = std::reduce(found.variance.begin(), found.variance.end()) / 870;
    CHECK(variance == Approx(1 + 9.0 / 10).epsilon(0.2));
    CHECK(found.coverage(test.target) > 0.9);
}

TEST_CASE("the recipe follows each site's own rush hours") {
    Random noise(11);
    std::size_t row = 0;
    Panel panel(5, 288, [&](double t, double, double) {
        return 3 * Random(row++ % 5).stream(static_cast<std::uint64_t>(t) % 24).normal() +
               noise.normal();
    });
    panel.schema.step_seconds = 3600;
    const auto model = fitted(without_field, panel.where([](auto r) { return r < 1200; }).rows());
    const Frame test = panel.where([](auto r) { return r >= 1200; });
    const Summary found = summarise(*model, test.rows());
    CHECK(found.rmse(test.target) < 1.3);
    CHECK(found.coverage(test.target) > 0.9);
}

TEST_CASE("the field learns dynamics that no covariance can") {
    // A noisy tent map at each site, whose values are nearly uncorrelated.
    Random noise(17);
    std::vector<double> state(10, 0.3);
    std::size_t row = 0;
    const Panel panel(10, 200, [&](double, double, double) {
        double& x = state[row++ % 10];
        return x = 0.9 - 1.8 * std::min(std::abs(x), 1.0) + 0.05 * noise.normal();
    });
    const auto one_step_rmse = [&](const char* yaml) {
        const auto model = fitted(yaml, panel.where([](auto r) { return r < 1900; }).rows());
        double squares = 0;
        for (std::size_t step = 190; step < 200; ++step) {
            const Frame next = panel.where([=](auto r) { return r / 10 == step; });
            squares += std::pow(summarise(*model, next.rows()).rmse(next.target), 2) / 10;
            model->as<Updatable>()->update(next.rows());
        }
        return std::sqrt(squares);
    };
    CHECK(one_step_rmse("{type: auto, neighbours: 16, trials: 1200}") <
          0.7 * one_step_rmse(without_field));
}

TEST_CASE("any model can learn from the covariates in place of the network") {
    // A step in one input that turns with another, which the trend's products cannot follow.
    Random random(9);
    Panel panel(10, 50, [&](double, double, double) { return 0.2 * random.normal(); });
    panel.schema.exogenous = {{"a"}, {"b"}};
    for (double& y : panel.frame.target) {
        const std::array inputs{random.normal(), random.normal()};
        panel.frame.exogenous.insert(panel.frame.exogenous.end(), inputs.begin(), inputs.end());
        y += inputs[0] > 0 && std::abs(inputs[1]) > 0.7 ? 3 : 0;
    }
    const Outcome with_trees(
        panel,
        "{type: auto, neighbours: 8, trials: 100, covariates: [], learner: "
        "{type: gboost, covariates: [exogenous], trees: 15, rate: 0.4, depth: 3}}");
    CHECK(with_trees.rmse() < 0.8 * Outcome(panel, without_field).rmse());
}

TEST_CASE("the recipe does not hide a lack of memory") {
    RecordedFitting fitting;
    fitting.memory = 1000;
    const Weather panel(50);
    check_contains(
        message_of<FitError>([&] { make<Model>(with_field)->fit(panel.rows(), fitting); }),
        "the default recipe");
}
