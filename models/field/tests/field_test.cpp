#include "field/calibration.hpp"
#include "support/parallel.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <set>

using namespace bnf;
using testing::check_contains;
using testing::fitted;
using testing::summarise;

namespace {

double wave(double t, double x, double y) {
    return 10 + 3 * std::sin(t / 9 + 2 * x) * y;
}

testing::Panel::Target noisy_wave(std::uint64_t seed, double sd) {
    return [random = Random(seed), sd](double t, double x, double y) mutable {
        return wave(t, x, y) + sd * random.normal();
    };
}

std::string small_field(const std::string& inference, const std::string& more = "") {
    return "{type: field, width: 32, inference: {batch_size: 256, " + inference + "}, " + more +
           "}";
}

}  // namespace

TEST_CASE("each inference method learns a nonlinear field, and its intervals hold") {
    const std::string method =
        GENERATE("type: map", "type: mle", "type: vi", "type: map, precision: bf16");
    const testing::Panel training(30, 100, noisy_wave(1, 0.3));
    const testing::Panel fresh(30, 100, noisy_wave(2, 0.3));
    const auto model =
        fitted(small_field(method + ", members: 2, steps: 600, learning_rate: 0.03, holdout: 0.1"),
               training.rows());
    const testing::Summary summary = summarise(*model, fresh.rows());
    INFO(method);
    CHECK(summary.rmse(fresh.frame.target) < 0.36);
    CHECK(summary.coverage(fresh.frame.target) == Approx(0.95).margin(0.025));
}

TEST_CASE("calibration widens the intervals of members that memorise noise") {
    const testing::Panel training(20, 25, noisy_wave(1, 2));
    const testing::Panel fresh(20, 25, noisy_wave(2, 2));
    const auto coverage = [&](const std::string& holdout) {
        const auto model =
            fitted(small_field("type: mle, members: 2, steps: 1000, holdout: " + holdout),
                   training.rows());
        return summarise(*model, fresh.rows()).coverage(fresh.frame.target);
    };
    CHECK(coverage("0") < 0.6);
    CHECK(coverage("0.15") > 0.88);
}

TEST_CASE("each group sets aside its own rows, and trains on all the others") {
    const testing::Panel data(8, 400, wave);
    const auto groups = field::set_rows_aside(data.rows(), 0.1, 5, Random(0));
    REQUIRE(groups.size() == 2);
    std::set<std::uint32_t> aside;
    for (const field::Group& group : groups) {
        CHECK(static_cast<double>(group.aside.size()) == Approx(320).margin(21));
        std::set<std::uint32_t> all(group.training.begin(), group.training.end());
        all.insert(group.aside.begin(), group.aside.end());
        CHECK(all.size() == 3200);
        CHECK(group.training.size() + group.aside.size() == 3200);
        aside.insert(group.aside.begin(), group.aside.end());
    }
    CHECK(aside.size() == groups[0].aside.size() + groups[1].aside.size());
}

TEST_CASE("predictions are the same on 1 and 2 threads, after loading, and in any tile") {
    const std::string yaml = GENERATE(
        small_field("type: map, members: 1, steps: 40"),
        small_field("type: map, members: 1, steps: 40, optimiser: soap"),
        small_field("type: vi, members: 3, steps: 40", "likelihood: student_t, transform: power"));
    const testing::Panel data(10, 40, noisy_wave(1, 0.3));
    set_threads(1);
    const auto model = fitted(yaml, data.rows());
    const testing::Summary expected = summarise(*model, data.rows());
    set_threads(2);
    CHECK((summarise(*fitted(yaml, data.rows()), data.rows()) == expected));
    set_threads(0);
    CHECK((summarise(*testing::reloaded(yaml, *model), data.rows()) == expected));
    CHECK(summarise(*model, data.rows().slice(131, 3)).high[1] == expected.high[132]);
    CHECK(summarise(*fitted(yaml, data.rows(), 1), data.rows()).median[0] != expected.median[0]);
}

TEST_CASE("a mixture's quantiles, CDF, density, moments and draws agree") {
    const std::string likelihood = GENERATE("normal", "gamma", "poisson");
    INFO(likelihood);
    const testing::Panel data(
        10, 40, [](double t, double x, double y) { return std::round(wave(t, x, y)); });
    const auto model = fitted(
        small_field("type: map, members: 3, steps: 20", "likelihood: " + likelihood), data.rows());
    const Rows row = data.rows().slice(7, 1);
    const auto predictive = model->predict(row);
    const testing::Summary summary = summarise(*model, row);
    const auto cdf = [&](double y) {
        std::array<double, 1> out{};
        predictive->cdf(std::array{y}, out);
        return out[0];
    };

    const double high = summary.high[0];
    const double step = predictive->discrete() ? 1 : 1e-6;
    CHECK(cdf(high) >= 0.975 - 1e-10);
    CHECK(cdf(high - step) < 0.975);
    CHECK((high == std::round(high)) == predictive->discrete());
    std::array<double, 1> log_density{};
    predictive->log_density(summary.high, log_density);
    CHECK(std::exp(log_density[0]) == Approx((cdf(high) - cdf(high - step)) / step).epsilon(1e-4));

    std::array<double, 1> latent_mean{};
    std::array<double, 1> latent_variance{};
    predictive->latent(latent_mean, latent_variance);
    for (const bool noise : {true, false}) {
        std::vector<double> draws(30'000);
        model->draw(row, 9, noise, view(draws, 1, draws.size()));
        double sum = 0;
        double squares = 0;
        for (const double draw : draws) {
            sum += draw / 30'000;
            squares += (draw - summary.mean[0]) * (draw - summary.mean[0]) / 30'000;
        }
        CHECK(sum == Approx(summary.mean[0]).epsilon(0.01));
        CHECK(squares == Approx(noise ? summary.variance[0] : latent_variance[0]).epsilon(0.04));
    }
}

TEST_CASE("the field says why it cannot fit") {
    testing::Panel data(10, 40, wave);
    const auto refusal = [&](const std::string& yaml) {
        return testing::message_of<InputError>([&] { fitted(yaml, data.rows()); });
    };
    check_contains(refusal("{type: field, width: [8, 8, 8]}"), "'depth' is 2");
    check_contains(refusal("{type: field, covariates: exogenous}"), "no columns");
    check_contains(refusal(small_field("type: map, epochs: 2, steps: 3")), "remove one");

    data.frame.target[17] = -2.5;
    const std::string unsupported = refusal("{type: field, likelihood: gamma}");
    check_contains(unsupported, "line 19 of the data has z = -2.5");
    check_contains(unsupported, "normal, student_t");

    for (const std::string rate : {"30", "1e30"}) {
        check_contains(
            testing::message_of<FitError>([&] {
                fitted(small_field("type: mle, members: 2, steps: 50, learning_rate: " + rate),
                       data.rows());
            }),
            "member 1 of 2 diverged");
    }

    testing::RecordedFitting cramped;
    cramped.memory = 1e6;
    CHECK_THROWS_AS(testing::make<Model>("{type: field, width: 512}")->fit(data.rows(), cramped),
                    FitError);

    data.frame.exposure.assign(400, 2);
    check_contains(refusal("field"), "cannot apply data.exposure");
}
