#include "support/parallel.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <bnf/random.hpp>

using namespace bnf;
using testing::Panel;
using testing::summarise;

namespace {

constexpr const char* quick_kriging = "{type: kriging, neighbours: 24, trials: 600}";

/// A standard normal that depends on its two numbers alone.
double shock(double time, std::uint64_t stream) {
    return Random(static_cast<std::uint64_t>(time)).stream(stream).normal();
}

/// Levels that slope in space, weather that is smooth in space, and noise of sd 0.3.
Panel::Target weather(Random& noise) {
    return [&noise](double time, double x, double y) {
        return 10 + 3 * x + shock(time, 0) * std::cos(2 * x) + shock(time, 1) * std::sin(2 * y) +
               0.3 * noise.normal();
    };
}

}  // namespace

TEST_CASE("kriging is accurate and calibrated at gaps, new sites and in the future") {
    Random noise(1);
    const Panel panel(40, 120, weather(noise));
    const auto in_future = [](std::size_t r) { return r >= 40 * 100; };
    const auto at_new_site = [&](std::size_t r) { return !in_future(r) && r % 40 < 6; };
    const auto in_gap = [&](std::size_t r) {
        return !in_future(r) && r >= 40 * 70 && r % 40 >= 30;
    };
    const Frame training =
        panel.where([&](auto r) { return !in_future(r) && !at_new_site(r) && !in_gap(r); });
    const auto model = testing::fitted(quick_kriging, training.rows());

    const auto check = [&](const Frame& test, double best_rmse) {
        const testing::Summary summary = summarise(*model, test.rows());
        CHECK(summary.rmse(test.target) < 1.25 * best_rmse);
        CHECK(summary.coverage(test.target) == Approx(0.95).margin(0.045));
        CHECK(summary == summarise(*testing::reloaded(quick_kriging, *model), test.rows()));
    };
    check(panel.where(in_gap), 0.3);
    check(panel.where(at_new_site), 0.3);
    check(panel.where(in_future), 1.05);
}

TEST_CASE("the empirical covariance finds a tie between sites that distance cannot explain") {
    // Sites 0 and 1, 2 and 3, and so on are twins, wherever they stand.
    std::size_t row = 0;
    Random noise(2);
    const Panel panel(10, 300, [&](double time, double, double) {
        return shock(time, row++ % 10 / 2) + 0.2 * noise.normal();
    });
    const auto held = [](std::size_t r) { return r >= 2500 && r % 10 == 4; };
    const Frame training = panel.where(std::not_fn(held));
    const Frame test = panel.where(held);
    const auto rmse = [&](const char* yaml) {
        return summarise(*testing::fitted(yaml, training.rows()), test.rows()).rmse(test.target);
    };
    CHECK(rmse(quick_kriging) < 1.3 * 0.2 * std::sqrt(2));
    CHECK(rmse("{type: kriging, neighbours: 24, trials: 600, empirical: false}") > 0.7);
}

TEST_CASE("kriging's draws have its predictions' moments, at any thread count") {
    Random noise(3);
    const Panel panel(20, 40, weather(noise));
    const auto held = [](std::size_t r) { return r >= 20 * 36 && (r % 20 < 3 || r >= 20 * 39); };
    const Frame training = panel.where([&](auto r) { return !held(r) && r % 20 != 0; });
    const Frame test = panel.where(held);
    constexpr std::size_t count = 2000;
    const auto draws_with = [&](std::size_t threads, bool with_noise) {
        set_threads(threads);
        const auto model = testing::fitted(quick_kriging, training.rows());
        std::vector<double> draws(test.time.size() * count);
        model->draw(test.rows(), 7, with_noise, view(draws, test.time.size(), count));
        std::vector<double> mean(test.time.size());
        std::vector<double> variance(test.time.size());
        const auto predictive = model->predict(test.rows());
        REQUIRE((with_noise ? predictive->moments(mean, variance)
                            : predictive->latent(mean, variance)));
        for (std::size_t r = 0; r < mean.size(); ++r) {
            double sum = 0;
            double squares = 0;
            for (std::size_t d = 0; d < count; ++d) {
                const double z = (draws[r * count + d] - mean[r]) / std::sqrt(variance[r]);
                sum += z;
                squares += z * z;
            }
            CHECK(std::abs(sum / count) < 0.1);
            CHECK(squares / count == Approx(1).epsilon(0.2));
        }
        return draws;
    };
    CHECK((draws_with(1, true) == draws_with(3, true)));
    draws_with(0, false);
}

TEST_CASE("kriging refuses a spread of the wrong length") {
    testing::check_contains(testing::message_of<InputError>(
                                [] { testing::make<Model>("{type: kriging, spread: [1, 2]}"); }),
                            "one factor, or three");
}
