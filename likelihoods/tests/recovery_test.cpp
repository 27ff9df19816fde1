// A small field, fitted by MAP to data simulated with each likelihood, must find the truth. The
// data come from <random>, not from the likelihood under test.
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <bnf/dual.hpp>
#include <bnf/normal.hpp>
#include <bnf/random.hpp>

#include <random>

namespace bnf::testing {
namespace {

/// The truth at a row where the simulated field is `f`.
struct Truth {
    double mean;
    double variance;
    double draw;
    double zero = 0;  // P(Y <= 0), where that is a parameter of the noise
};

struct Simulation {
    std::string likelihood;
    std::function<Truth(double f, Random& random)> at;
    bool discrete = false;
    bool exposed = false;
};

double simulated_field(double time, double x, double y) {
    return std::sin(time / 25) * 0.7 + 1.5 * (x - 0.5) * (1 + y) / 2;
}

Truth true_normal(double mean, double sd, Random& random) {
    return {mean, sd * sd, mean + sd * random.normal()};
}

Truth true_positive_normal(double location, Random& random) {
    double y = -1;
    while (y < 0) {
        y = location + random.normal();
    }
    const double lift = normal_density(location) / normal_cdf(location);
    return {location + lift, 1 - lift * (lift + location), y};
}

Truth true_gamma(double mean, double shape, Random& random) {
    return {mean, mean * mean / shape, std::gamma_distribution(shape, mean / shape)(random)};
}

Truth true_poisson(double mean, Random& random) {
    return {mean, mean, static_cast<double>(std::poisson_distribution(mean)(random))};
}

Truth true_negative_binomial(double mean, double size, Random& random) {
    const Truth rate = true_gamma(mean, size, random);
    return {mean, mean + rate.variance, true_poisson(rate.draw, random).draw,
            std::pow(size / (size + mean), size)};
}

Truth with_zeros(double share, const Truth& base, Random& random) {
    return {(1 - share) * base.mean, (1 - share) * (base.variance + share * base.mean * base.mean),
            random.uniform() < share ? 0 : base.draw, share + (1 - share) * base.zero};
}

std::vector<Simulation> simulations() {
    using std::exp;
    return {
        {"normal", [](double f, Random& r) { return true_normal(500 + 40 * f, 15, r); }},
        {"{type: normal, varying: true}",
         [](double f, Random& r) { return true_normal(f, 0.4 * exp(f / 2), r); }},
        {"{type: normal, lower: 0}",
         [](double f, Random& r) { return true_positive_normal(1 + 2 * f, r); }},
        {"student_t",
         [](double f, Random& r) {
             return Truth{3 * f, 1.5, 3 * f + std::student_t_distribution(6.0)(r)};
         }},
        {"lognormal",
         [](double f, Random& r) {
             const double mean = exp(f + 0.08);
             return Truth{mean, mean * mean * std::expm1(0.16), exp(f + 0.4 * r.normal())};
         }},
        {"gamma", [](double f, Random& r) { return true_gamma(20 * exp(f), 5, r); }},
        {"hurdle_gamma",
         [](double f, Random& r) { return with_zeros(0.3, true_gamma(exp(f), 3, r), r); }},
        {"{type: hurdle_gamma, varying: true}",
         [](double f, Random& r) {
             return with_zeros(sigmoid(-1 - f), true_gamma(exp(f), 3, r), r);
         }},
        {"bernoulli",
         [](double f, Random& r) {
             const double p = sigmoid(2 * f);
             return Truth{p, p * (1 - p), r.uniform() < p ? 1.0 : 0.0, 1 - p};
         },
         true},
        {"poisson", [](double f, Random& r) { return true_poisson(6 * exp(f), r); }, true, true},
        {"negative_binomial",
         [](double f, Random& r) { return true_negative_binomial(30 * exp(f), 4, r); }, true, true},
        {"zero_inflated_negative_binomial",
         [](double f, Random& r) {
             return with_zeros(0.25, true_negative_binomial(10 * exp(f), 4, r), r);
         },
         true},
    };
}

/// The root mean square of `error(r)`.
double typical(std::size_t rows, const std::function<double(std::size_t)>& error) {
    double sum = 0;
    for (std::size_t r = 0; r < rows; ++r) {
        sum += std::pow(error(r), 2);
    }
    return std::sqrt(sum / static_cast<double>(rows));
}

}  // namespace

TEST_CASE("MAP recovers the mean and the noise of fields simulated with each likelihood") {
    for (const Simulation& simulation : simulations()) {
        Panel panel(60, 100, simulated_field);
        const std::size_t rows = panel.rows().size();
        Random random(7);
        std::vector<Truth> fresh(rows);
        for (std::size_t r = 0; r < rows; ++r) {
            double f = panel.frame.target[r];
            if (simulation.exposed) {
                panel.frame.exposure.push_back(0.2 + 3 * random.uniform());
                f += std::log(panel.frame.exposure.back());
            }
            panel.frame.target[r] = simulation.at(f, random).draw;
            fresh[r] = simulation.at(f, random);
        }
        const auto model =
            fitted("{type: field, depth: 1, width: 16, covariates: [linear], likelihood: " +
                       simulation.likelihood +
                       ", inference: {type: map, members: 2, steps: 1000, batch_size: 128}}",
                   panel.rows());

        const Summary summary = summarise(*model, panel.rows());
        const auto predictive = model->predict(panel.rows());
        std::vector<double> latent(rows), unknown(rows), zero(rows), y(rows);
        REQUIRE(predictive->latent(latent, unknown));
        REQUIRE(predictive->cdf(std::vector<double>(rows), zero));
        std::transform(fresh.begin(), fresh.end(), y.begin(), [](Truth row) { return row.draw; });

        const double mean_error = typical(rows, [&](std::size_t r) {
            return (summary.mean[r] - fresh[r].mean) / std::sqrt(fresh[r].variance);
        });
        const double noise_error = typical(rows, [&](std::size_t r) {
            return std::log((summary.variance[r] - unknown[r]) / fresh[r].variance) / 2;
        });
        const double zero_error = typical(
            rows, [&](std::size_t r) { return fresh[r].zero > 0 ? zero[r] - fresh[r].zero : 0; });
        const double coverage = summary.coverage(y);
        CAPTURE(simulation.likelihood, mean_error, noise_error, zero_error, coverage);
        CHECK(mean_error < 0.15);  // in noise sds
        CHECK(noise_error < 0.1);  // relative, of the noise sd
        CHECK(zero_error < 0.04);
        // An interval that starts at an atom at zero holds the lowest 2.5% too.
        const double atom = !simulation.discrete && fresh[0].zero > 0 ? 0.025 : 0;
        CHECK(coverage - atom >= 0.93);
        CHECK((simulation.discrete || coverage - atom <= 0.97));
    }
}

}  // namespace bnf::testing
