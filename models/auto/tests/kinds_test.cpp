// The recipe on each kind of target, simulated from a known truth.
#include "auto/tests/outcome.hpp"
#include "predictive/bounded.hpp"
#include "scores/scores.hpp"
#include "support/yaml.hpp"

#include <bnf/support.hpp>

#include <random>

using namespace bnf;
using namespace bnf::testing;

namespace {

std::vector<double> of_test_rows(std::vector<double> all) {
    std::erase_if(all, [r = 0](double) mutable { return r++ % 7 != 3; });
    return all;
}

double mean_of(const std::vector<double>& values) {
    return std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
}

}  // namespace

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
    check_contains(message_of<InputError>([&] { fitted("auto", panel.rows()); }),
                   "data.exposure needs counts, but line 7");
}

TEST_CASE("the recipe gives probabilities for a binary target") {
    Random random(6);
    std::vector<double> chances;
    const Panel panel(15, 50, [&](double t, double x, double y) {
        chances.push_back(1 / (1 + std::exp(1 - 2 * wave(t, x, y))));
        return random.uniform() < chances.back() ? 1 : 0;
    });
    chances = of_test_rows(chances);
    const Outcome outcome(panel, without_field);
    Summary constant;
    constant.mean.assign(chances.size(),
                         std::reduce(chances.begin(), chances.end()) / chances.size());
    CHECK(outcome.summary.rmse(chances) < 0.75 * constant.rmse(chances));
    CHECK(std::ranges::max(outcome.summary.high) == 1);
    CHECK(std::ranges::min(outcome.summary.mean) > 0);
    outcome.check_draws();
}

TEST_CASE("zeros get their own probability, and the mean of skewed amounts is right") {
    Random random(GENERATE(1, 2));
    const double sigma = GENERATE(0.6, 1.4);
    std::vector<double> means;
    const Panel panel(20, 150, [&](double, double, double y) {
        means.push_back(0.4 * std::exp(y + sigma * sigma / 2));
        return random.uniform() < 0.4 ? std::exp(y + sigma * random.normal()) : 0;
    });
    // So skewed a mean is learned only from all the rows.
    const Outcome outcome(panel, "{type: auto, neighbours: 12, trials: 600, try_field: false}");
    INFO(to_yaml(outcome.fitting.choices));
    check_contains(outcome.recognised(), "% exact zeros");
    CHECK(mean_of(outcome.cdf(0)) == Approx(0.6).margin(0.04));
    CHECK(mean_of(outcome.cdf(-1e-9)) == 0);
    CHECK(outcome.mean_ratio(of_test_rows(means)) == Approx(1).margin(0.15));
    CHECK(outcome.coverage() > 0.94);
}

TEST_CASE("noise may differ by site, and a logarithm does not blow it up") {
    Random random(12);
    std::size_t row = 0;
    const auto sd_of = [](std::size_t site) { return site < 3 ? 5 : 0.5; };
    const Panel panel(
        12, 100, [&](double, double, double) { return 20 + sd_of(row++ % 12) * random.normal(); });
    const Outcome outcome(panel, with_field);
    CHECK(outcome.recognised() == "positive");
    std::array<std::vector<double>, 12> ratios;
    for (std::size_t r = 0; r < outcome.test.site.size(); ++r) {
        const std::int32_t site = outcome.test.site[r];
        ratios[site].push_back(std::sqrt(outcome.summary.variance[r]) / sd_of(site));
    }
    for (const std::vector<double>& own : ratios) {
        CHECK(mean_of(own) == Approx(1).margin(0.25));
        CHECK(std::ranges::max(own) < 1.5);
    }
}

TEST_CASE("rows with a tiny exposure do not spoil those with a large one") {
    Random random(13);
    Panel panel(16, 14, wave);
    for (std::size_t r = 0; r < panel.frame.target.size(); ++r) {
        panel.frame.exposure.push_back(r % 2 == 0 ? 100 : 1e6);
        panel.frame.target[r] = std::poisson_distribution(1e-3 * panel.frame.exposure[r])(random);
    }
    const Outcome outcome(panel, with_field);
    for (std::size_t r = 0; r < outcome.test.site.size(); ++r) {
        const double expected = 1e-3 * outcome.test.exposure[r];
        CHECK(outcome.summary.mean[r] == Approx(expected).epsilon(0.04));
        CHECK(outcome.summary.variance[r] / expected == Approx(1.2).margin(0.4));
    }
}

TEST_CASE("no quantile leaves bounds that are recognised or stated") {
    Random random(14);
    const Panel panel(8, 80, [&](double t, double x, double y) {
        return std::min(90 + 6 * wave(t, x, y) + 3 * random.normal(), 100.0);
    });
    const Outcome outcome(panel, without_field);
    CHECK(outcome.recognised() == "bounded from 0 up to 100");
    CHECK(std::ranges::max(outcome.summary.high) == 100);
    const auto at_limit = static_cast<double>(std::ranges::count(panel.frame.target, 100.0)) / 640;
    CHECK(1 - mean_of(outcome.cdf(100 - 1e-9)) == Approx(at_limit).margin(0.05));

    const std::string yaml =
        GENERATE(as<std::string>{}, without_field, "{type: kriging, trials: 200}");
    const auto model = with_support(make<Model>(yaml), {}, registry().parse("[70, 101]"), "m");
    RecordedFitting fitting;
    model->fit(panel.rows(), fitting);
    const Summary found = summarise(*model, outcome.test.rows());
    CHECK(std::ranges::max(found.high) == 101);
    CHECK(std::ranges::max(found.mean) < 101);
    CHECK(found.rmse(outcome.test.target) < 3);
}

TEST_CASE("a stated support overrides the recognised one, and other models refuse it") {
    Random random(15);
    const Panel panel(5, 30, [&](double, double, double) { return random.below(4); });
    const Value data = registry().parse(GENERATE("{support: real}", "{support: counts}"));
    const auto model = with_support(make<Model>(without_field), data["support"], {}, "auto");
    RecordedFitting fitting;
    model->fit(panel.rows(), fitting);
    CHECK(fitting.choices["target"] == data["support"]);
    CHECK(model->predict(panel.rows())->discrete() == data["support"].is("counts"));
    check_contains(message_of<InputError>(
                       [] { with_support(make<Model>("kriging"), Value("angle"), {}, "kriging"); }),
                   "'kriging', as it is set, cannot apply `data.support: angle`");
}

TEST_CASE("359 and 1 degrees are neighbours") {
    Random random(16);
    const Panel panel(8, 80, [&](double t, double x, double y) {
        return std::fmod(720 + 30 * (wave(t, x, y) - 0.5) + 5 * random.normal(), 360);
    });
    const Outcome outcome(panel, with_field);
    CHECK(outcome.recognised() == "angles in degrees");
    CHECK(outcome.model->as<Angular>() != nullptr);
    const Summary& found = outcome.summary;
    const std::vector<double> scores =
        crps(*outcome.model->predict(outcome.test.rows()), outcome.test.target);
    std::vector<ScoredRow> rows;
    rows.reserve(scores.size());
    for (std::size_t r = 0; r < scores.size(); ++r) {
        rows.push_back(unwrapped({outcome.test.target[r], found.mean[r], found.low[r],
                                  found.median[r], found.high[r], scores[r]}));
    }
    CHECK(score(rows).rmse < 8);
    CHECK(score(rows).crps == Approx(score(rows).rmse / std::sqrt(std::numbers::pi)).epsilon(0.15));
    CHECK(score(rows).coverage > 0.88);
    CHECK(std::ranges::min(found.low) >= 0);
    CHECK(std::ranges::max(found.high) < 360);
    CHECK(mean_of(outcome.cdf(360)) == Approx(1));
}
