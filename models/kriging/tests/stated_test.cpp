// Kriging with a stated covariance, and the covariance plugins against their textbook formulas.
#include "baselines/tests/dense_gaussian.hpp"
#include "kriging/covariance.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

namespace bnf::testing {
namespace {

using Textbook = std::function<double(double east, double north, double days)>;

double matern_three_halves(double r) {
    return (1 + std::sqrt(3) * r) * std::exp(-std::sqrt(3) * r);
}

/// A panel in steps of two days, with a Gaussian field about a mean of 10.
struct StatedPanel : Panel {
    StatedPanel(std::size_t sites, std::size_t steps, Textbook covariance, double nugget)
        : Panel(sites, steps, [](double, double, double) { return 0; }),
          formula(std::move(covariance)) {
        schema.step_seconds = 2 * 86400;
        Random random(1);
        std::ranges::generate(frame.target, [&] { return random.normal(); });
        frame.target = DenseFactor(frame.time.size(), [&](auto i, auto j) {
                           return between(i, j) + (i == j ? nugget : 0);
                       }).colour(frame.target);
        for (double& y : frame.target) {
            y += 10;
        }
    }

    double between(std::size_t i, std::size_t j) const {
        return formula(frame.space[2 * i] - frame.space[2 * j],
                       frame.space[2 * i + 1] - frame.space[2 * j + 1],
                       2 * (frame.time[i] - frame.time[j]));
    }

    Value fitted_values(const std::string& options) const {
        RecordedFitting fitting;
        make<Model>("{type: kriging, periods: [], calibrate: false, neighbours: 16, trials: 300, " +
                    options + "}")
            ->fit(rows(), fitting);
        return fitting.choices["kriging covariance"];
    }

    Textbook formula;
};

}  // namespace

TEST_CASE("kriging with each covariance plugin is the dense solution of its formula") {
    const auto spherical = [](double r) { return r < 1 ? 1 - 1.5 * r + 0.5 * r * r * r : 0; };
    const auto bessel = [](double r) {
        const double x = std::sqrt(1.6) * r;
        return r == 0 ? 1
                      : std::pow(2, 0.2) / std::tgamma(0.8) * std::pow(x, 0.8) *
                            std::cyl_bessel_k(0.8, x);
    };
    const std::string scales = "variance: 4, range: 0.5, time_range: 5";
    const auto d = [](double e, double n) { return std::hypot(e, n) / 0.5; };
    const auto u = [](double t) { return std::abs(t) / 5; };
    const std::vector<std::pair<std::string, Textbook>> cases{
        {"matern, smoothness: 1.5, " + scales,
         [&](double e, double n, double t) {
             return 4 * matern_three_halves(d(e, n)) * matern_three_halves(u(t));
         }},
        {"matern, smoothness: 0.8, " + scales,
         [&](double e, double n, double t) { return 4 * bessel(d(e, n)) * bessel(u(t)); }},
        {"exponential, angle: 30, ratio: 0.25, " + scales,
         [&](double e, double n, double t) {
             return 4 * std::exp(-d((e + std::sqrt(3) * n) / 2, 2 * (std::sqrt(3) * e - n)) - u(t));
         }},
        {"spherical, " + scales,
         [&](double e, double n, double t) { return 4 * spherical(d(e, n)) * spherical(u(t)); }},
        {"gneiting, interaction: 0.6, space_exponent: 1, time_exponent: 1.5, decay: 1, " + scales,
         [&](double e, double n, double t) {
             const double psi = 1 + std::pow(u(t), 1.5);
             return 4 / psi * std::exp(-d(e, n) / std::pow(psi, 0.3));
         }},
        {"drift, east: 0.1, north: -0.05, covariance: {type: squared_exponential, " + scales + "}",
         [&](double e, double n, double t) {
             return 4 * std::exp(-(std::pow(d(e - 0.1 * t, n + 0.05 * t), 2) + u(t) * u(t)) / 2);
         }},
        {"sum, terms: [{type: exponential, over: time, variance: 1, time_range: 5}, {type: "
         "product, factors: "
         "[{type: periodic, period: 7, width: 2}, {type: exponential, over: space, variance: 3, "
         "range: 0.5}]}]",
         [&](double e, double n, double t) {
             return std::exp(-u(t)) +
                    3 * std::exp(-d(e, n) - std::pow(std::sin(std::numbers::pi * t / 7), 2) / 2);
         }}};
    for (const auto& [settings, formula] : cases) {
        CAPTURE(settings);
        const StatedPanel panel(8, 5, formula, 0.3);
        const std::size_t known = 35;
        const std::string yaml =
            "{type: kriging, periods: [], calibrate: false, nugget: 0.3, covariance: {type: " +
            settings + "}}";
        const auto model = fitted(yaml, panel.rows().slice(0, known));
        const Rows asked = panel.rows().slice(known, 5);
        const Summary found = summarise(*model, asked);
        CHECK(found == summarise(*reloaded(yaml, *model), asked));

        Reals left(panel.frame.target.begin(), panel.frame.target.begin() + known);
        const double mean = std::accumulate(left.begin(), left.end(), 0.0) / known;
        for (double& y : left) {
            y -= mean;
        }
        const DenseGaussian dense([&](auto i, auto j) { return panel.between(i, j); }, 0.3, left,
                                  {});
        for (std::size_t r = 0; r < asked.size(); ++r) {
            const auto [expected, variance] = dense.predict(known + r);
            CHECK(found.mean[r] == Approx(mean + expected).margin(1e-5));
            CHECK(found.variance[r] == Approx(variance).epsilon(1e-4));
        }
    }
}

TEST_CASE("a stated covariance's derivatives match finite differences") {
    using namespace kriging;
    const Panel panel(4, 2, [](double, double, double) { return 0; });
    const Embedding embedding(panel.rows());
    const Network network(embedding(panel.rows()));
    const StatedCovariance stated(registry().parse("{type: drift, north: 0.1}"), "auto",
                                  registry());
    const Covariance form(stated.for_data(panel.schema, embedding, network, 3));
    const Vector start = form.stated()->prior().mean;
    const Vector a{1, -2, 0.5, 3, 1, 0, -1, 2};
    const Vector b{0.3, 1, -1, 0, 2, 1, 1, -3};
    const auto product = [&](std::size_t p, double change, const Vector& right) {
        Vector moved = start;
        moved[p] += change;
        Square matrix;
        form.with(moved).fill(network.points(), matrix);
        double sum = 0;
        for (std::size_t i = 0; i < 64; ++i) {
            sum += a[i / 8] * matrix(std::max(i / 8, i % 8), std::min(i / 8, i % 8)) * right[i % 8];
        }
        return sum;
    };
    Vector of_aa(start.size());
    Vector of_ab(start.size());
    form.differentiate(network.points(), a, b, of_aa, of_ab);
    REQUIRE(start.size() == 5);
    for (std::size_t p = 0; p < start.size(); ++p) {
        CHECK(of_aa[p] == Approx((product(p, 1e-5, a) - product(p, -1e-5, a)) / 2e-5).margin(1e-5));
        CHECK(of_ab[p] == Approx((product(p, 1e-5, b) - product(p, -1e-5, b)) / 2e-5).margin(1e-5));
    }
}

TEST_CASE("parameters are fitted in the data's units, within their bounds and near their priors") {
    const StatedPanel panel(
        30, 12,
        [](double e, double n, double t) {
            return 9 * matern_three_halves(std::hypot(e - 0.05 * t, n) / 0.2) *
                   matern_three_halves(std::abs(t) / 8);
        },
        0.5);
    const Value free = panel.fitted_values("covariance: drift");
    CHECK(free["east (units a day)"].number() == Approx(0.05).margin(0.015));
    CHECK(free["north (units a day)"].number() == Approx(0).margin(0.015));
    CHECK(free["variance"].number() == Approx(9).epsilon(0.4));
    CHECK(free["range"].number() == Approx(0.2).epsilon(0.3));
    CHECK(free["time_range (days)"].number() == Approx(8).epsilon(0.4));

    const Value held = panel.fitted_values(
        "nugget: 2, covariance: {type: exponential, range: {max: 0.05}, time_range: {mean: 30, sd: "
        "0.1}}");
    CHECK(held["nugget"].number() == 2);
    CHECK(held["range"].number() == 0.05);
    CHECK(held["time_range (days)"].number() == Approx(30).margin(0.3));
}

TEST_CASE("a covariance that cannot be meant is refused") {
    const StatedPanel panel(
        4, 1, [](double, double, double) { return 0; }, 1);
    const std::vector<std::pair<std::string, std::string>> refusals{
        {"nugget: 1", "needs a stated covariance"},
        {"covariance: matren", "did you mean 'matern'"},
        {"covariance: {type: matern, range: -1}", "'range' cannot be -1"},
        {"covariance: {type: matern, range: far}", "takes auto, a number"},
        {"covariance: {type: matern, range: {min: 3, max: 2}}", "cannot be 2; it is at least 3"},
        {"covariance: {type: matern, range: {mean: 3}}", "both a mean and a positive sd"},
        {"covariance: {type: matern, range: {upper: 3}}", "no key 'upper'"},
        {"covariance: {type: matern, smoothness: 40}", "at most 10"},
        {"covariance: {type: matern, over: time, range: 1}", "no effect with `over: time`"},
        {"covariance: {type: matern, third_range: 1}", "2 space columns"},
        {"covariance: {type: gneiting, decay: 0.7}", "at least 1"},
        {"covariance: {type: periodic, period: auto}", "cannot find its period"},
        {"covariance: {type: sum, terms: matern}", "at least two"},
        {"covariance: drift", "several times"}};
    for (const auto& refusal : refusals) {
        check_contains(message_of<InputError>([&] { panel.fitted_values(refusal.first); }),
                       refusal.second);
    }
}

}  // namespace bnf::testing
