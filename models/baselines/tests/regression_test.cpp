// trend_surface, gboost and climatology. sklearn_values.py prints the values from scikit-learn.
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <bnf/random.hpp>

using namespace bnf;
using namespace bnf::testing;

namespace {

/// The noise is skewed, and wider in the north.
struct SkewedPanel {
    Random noise{7};
    Panel panel{20, 100, [this](double t, double x, double y) {
                    return std::sin(t / 15) + 3 * x - (0.2 + y) * std::log(noise.uniform());
                }};
};

void check_probes(const std::string& options, const std::array<double, 3>& expected) {
    INFO(options);
    const SkewedPanel data;
    const auto model = fitted("{type: trend_surface, " + options + "}", data.panel.rows());
    const Summary summary = summarise(*model, data.panel.rows());
    CHECK(summary.mean[0] == Approx(expected[0]).epsilon(1e-6));
    CHECK(summary.mean[777] == Approx(expected[1]).epsilon(1e-6));
    CHECK(summary.mean[1999] == Approx(expected[2]).epsilon(1e-6));
}

double quantile_loss(const std::vector<double>& forecast, const Frame& rows, double level) {
    double sum = 0;
    for (std::size_t r = 0; r < forecast.size(); ++r) {
        const double excess = rows.target[r] - forecast[r];
        sum += std::max(level * excess, (level - 1) * excess);
    }
    return sum / static_cast<double>(forecast.size());
}

}  // namespace

TEST_CASE("trend_surface agrees with scikit-learn") {
    check_probes("covariates: [linear]", {3.64842711, 2.19471509, 2.34993228});
    check_probes("covariates: [linear, linear]", {3.64842711, 2.19471509, 2.34993228});
    check_probes("covariates: [linear], penalty: ridge, strength: 0.5",
                 {3.13294708, 2.15426803, 2.26704934});
    check_probes("covariates: [linear], penalty: lasso, strength: 0.25",
                 {2.80600259, 2.10127927, 2.42191134});
}

TEST_CASE("trend_surface's variance and draws are those of a straight line's textbook formula") {
    // y = 0, 2, 1, 3 has the line 0.3 + 0.8 t, and s^2 = 1.8 / 2.
    const Panel panel(1, 6, [](double t, double, double) {
        return std::array{0, 2, 1, 3, 0, 0}[static_cast<std::size_t>(t)];
    });
    const auto model =
        fitted("{type: trend_surface, covariates: [linear]}", panel.rows().slice(0, 4));
    const Rows future = panel.rows().slice(4, 2);
    const Summary summary = summarise(*model, future);
    CHECK(summary.mean[1] == Approx(4.3));
    CHECK(summary.variance[1] == Approx(0.9 * (1 + 0.25 + 3.5 * 3.5 / 5)));

    constexpr std::size_t count = 20'000;
    std::vector<double> draws(2 * count);
    model->draw(future, 1, true, view(draws, 2, count));
    double covariance = 0;
    for (std::size_t d = 0; d < count; ++d) {
        covariance += (draws[d] - 3.5) * (draws[count + d] - 4.3) / count;
    }
    CHECK(covariance == Approx(0.9 * (0.25 + 2.5 * 3.5 / 5)).epsilon(0.05));
}

TEST_CASE("a penalty chosen by cross-validation beats least squares when rows are few") {
    Random noise(2);
    const Panel panel(30, 12, [&](double, double x, double) { return 3 * x + noise.normal(); });
    const Frame training = panel.where([](std::size_t r) { return r % 7 == 0; });
    const auto error = [&](const std::string& penalty) {
        const auto model =
            fitted("{type: trend_surface, penalty: " + penalty + "}", training.rows());
        return summarise(*model, panel.rows()).rmse(panel.frame.target);
    };
    CHECK(error("ridge") < 0.95 * error("none"));
    CHECK(error("lasso") < 0.95 * error("none"));
}

TEST_CASE("gboost's losses are those of scikit-learn's quantile boosting") {
    const SkewedPanel data;
    const Frame training = data.panel.where([](std::size_t r) { return r % 3 != 0; });
    const Frame test = data.panel.where([](std::size_t r) { return r % 3 == 0; });
    const auto model = fitted("{type: gboost, covariates: [linear], trees: 150}", training.rows());

    // The two break ties between equally good splits differently, and the tails have many.
    const Summary seen = summarise(*model, training.rows());
    CHECK(quantile_loss(seen.low, training, 0.025) == Approx(0.022817).epsilon(0.05));
    CHECK(quantile_loss(seen.median, training, 0.5) == Approx(0.215545).epsilon(0.015));
    CHECK(quantile_loss(seen.high, training, 0.975) == Approx(0.048070).epsilon(0.05));
    const Summary unseen = summarise(*model, test.rows());
    CHECK(quantile_loss(unseen.low, test, 0.025) == Approx(0.027022).epsilon(0.05));
    CHECK(quantile_loss(unseen.median, test, 0.5) == Approx(0.240101).epsilon(0.015));
    CHECK(quantile_loss(unseen.high, test, 0.975) == Approx(0.066604).epsilon(0.05));
}

TEST_CASE("gboost's quantiles never cross, and it invents no others") {
    const SkewedPanel data;
    const auto model = fitted(
        "{type: gboost, covariates: [linear], trees: 20, rate: 1, quantiles: [0.51, 0.5, 0.49]}",
        data.panel.rows());
    const std::size_t n = data.panel.rows().size();
    std::vector<double> values(4 * n);
    const auto table = view(values, n, 4);
    model->predict(data.panel.rows())->quantiles(std::array{0.49, 0.5, 0.51, 0.9}, table);
    std::size_t sound = 0;
    for (std::size_t r = 0; r < n; ++r) {
        sound +=
            table(r, 0) <= table(r, 1) && table(r, 1) <= table(r, 2) && std::isnan(table(r, 3));
    }
    CHECK(sound == n);
    CHECK(summarise(*model, data.panel.rows()).mean.empty());
}

TEST_CASE("climatology gives each site's mean and spread in each part of the season") {
    Panel panel(2, 6, [](double, double, double) { return 0; });
    // At even steps the first site has 1, 2, 6 and the second 11, 12, 16; at odd ones, 5 more each.
    panel.frame.target = {1, 11, 6, 16, 2, 12, 7, 17, 6, 16, 11, 21};
    const auto model = fitted("{type: climatology, period: 2, shrinkage: 0}", panel.rows());
    Frame queries = panel.where([](std::size_t r) { return r < 4; });
    queries.clock = {100, 100, -3, 7};
    queries.site = {0, -1, 0, 1};
    const Summary summary = summarise(*model, queries.rows());
    const std::array means{3, 8, 8, 18};
    const std::array variances{7 * 4 / 3.0, 35.6 * 7 / 6, 7 * 4 / 3.0, 7 * 4 / 3.0};
    for (std::size_t r = 0; r < 4; ++r) {
        CHECK(summary.mean[r] == Approx(means[r]));
        CHECK(summary.variance[r] == Approx(variances[r]));
    }
}

TEST_CASE("climatology finds the year, and fills a site's missing season from the others") {
    Random noise(4);
    Panel panel(8, 120, [&](double t, double x, double) {
        return 4 * std::cos(t * std::numbers::pi / 6) + 10 * x + noise.normal();
    });
    panel.schema.step_seconds = 2'629'800;
    const auto missing = [](std::size_t r) { return r % 8 == 0 && r / 8 % 12 < 3; };
    const auto model = fitted("climatology", panel.where(std::not_fn(missing)).rows());
    const Frame gaps = panel.where(missing);
    CHECK(summarise(*model, gaps.rows()).rmse(gaps.target) < 1.4);
    CHECK(summarise(*model, panel.rows()).coverage(panel.frame.target) ==
          Approx(0.97).margin(0.025));
}
