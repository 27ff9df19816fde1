#include "field/objective.hpp"
#include "support/parallel.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <hwy/targets.h>

#include <numeric>

using namespace bnf;

namespace {

/// Unless they give a width, narrow enough to check every parameter.
std::string field_with(const std::string& options) {
    const bool has_width = options.find("width") != std::string::npos;
    return std::string("{type: field, ") + (has_width ? "" : "width: 7, ") + options + "}";
}

/// A field's objective over 300 rows, at a random point.
struct Problem {
    /// With `measured`, rows are censored, means and of two variables, in every combination.
    explicit Problem(const std::string& options, bool measured = false)
        : net(testing::registry().resolve(Kind::model,
                                          testing::registry().parse(field_with(options))),
              testing::registry()) {
        std::vector<Measurements> variables{{panel.rows()}};
        if (measured) {
            for (std::size_t r = 0; r < rows.size(); ++r) {
                censored.push_back(static_cast<Censoring>(static_cast<int>(r % 3) - 1));
                duration.push_back(r % 7 < 2 ? 3 : 0);
                area.push_back(r % 5 < 2 ? 0 : -1);
            }
            const Measurements all{panel.rows(), censored, duration, area, areas};
            variables = {all.slice(0, 180), all.slice(180, 120)};
        }
        set = std::make_unique<field::TrainingSet>(variables, net.traits.discrete);
        net.prepare(*set);
        table = std::make_unique<field::FeatureTable>(net.features, set->points(), fitting);
        std::iota(rows.begin(), rows.end(), 0);
        Random random(5);
        for (std::size_t i = 0; i < net.parameters(); ++i) {
            theta.push_back(static_cast<float>(0.4 * random.normal()));
        }
    }

    field::FieldObjective objective(field::Use use = field::Use::train) const {
        return {net, *set, *table, rows, use, testing::registry(), Random(0)};
    }

    /// The central difference of `f` along parameter i, over two steps to cancel its main error.
    template <class F>
    double difference(std::size_t i, const F& f) const {
        const auto at = [&](float step) {
            std::vector<float> moved = theta;
            moved[i] += step;
            return f(moved);
        };
        constexpr float h = 1.0F / 64;
        return (8 * (at(h) - at(-h)) - (at(2 * h) - at(-2 * h))) / (12 * h);
    }

    testing::Panel panel{10, 30, [](double t, double x, double y) {
                             return std::round(4 + 3 * std::sin(t + 5 * x * y));
                         }};
    testing::RecordedFitting fitting;
    field::Architecture net;
    std::vector<Censoring> censored;
    std::vector<double> duration, corners{0.1, 0.2, 0.9, 0.3, 0.5, 0.8}, shares{0.2, 0.3, 0.5};
    std::vector<std::int32_t> area;
    std::vector<Area> areas{{view(corners, 3, 2), shares}};
    std::unique_ptr<field::TrainingSet> set;
    std::unique_ptr<field::FeatureTable> table;
    std::vector<std::uint32_t> rows = std::vector<std::uint32_t>(300);
    std::vector<float> theta;
};

}  // namespace

TEST_CASE("every derivative of the loss and the prior matches finite differences") {
    const std::string options = GENERATE(
        "covariates: [linear, interactions, {type: fourier, degrees: 1, time_degrees: 1}]",
        "covariates: linear, depth: 0",
        "covariates: linear, depth: 1, scaling: false, hierarchical: false, activations: sine",
        "covariates: linear, depth: 3, width: [5, 17, 3], activations: [[tanh, gelu, softplus], "
        "elu, [sine, tanh]], prior: logistic",
        "covariates: linear, likelihood: {type: student_t, varying: true, lower: 0}",
        "covariates: linear, depth: 0, likelihood: {type: normal, varying: true}",
        "covariates: linear, likelihood: poisson");
    const Problem problem(options);
    auto objective = problem.objective();
    std::vector<float> gradient(problem.theta.size());
    std::vector<float> slope(gradient.size());
    objective.gradient(problem.theta, problem.rows, gradient);
    objective.prior_slope(0, problem.theta, slope);

    auto other = problem.objective();
    std::vector<float> unused(gradient.size());
    for (std::size_t i = 0; i < gradient.size(); ++i) {
        INFO(options << ", parameter " << i);
        const double loss = problem.difference(
            i, [&](const auto& at) { return other.gradient(at, problem.rows, unused); });
        REQUIRE(gradient[i] == Approx(loss).epsilon(1e-3).margin(1e-3));
        REQUIRE(slope[i] == Approx(problem.difference(i, [&](const auto& at) {
                                return other.prior(at);
                            })).margin(1e-4));
    }
}

TEST_CASE("limits, means and several variables have the gradient of finite differences") {
    const std::string likelihood =
        GENERATE("normal", "{type: normal, varying: true}", "poisson", "lognormal");
    const Problem problem("covariates: linear, depth: 1, width: 3, likelihood: " + likelihood,
                          true);
    REQUIRE(problem.net.noises.size() == 4);
    auto objective = problem.objective();
    std::vector<float> gradient(problem.theta.size()), unused = gradient;
    objective.gradient(problem.theta, problem.rows, gradient);
    for (std::size_t i = 0; i < gradient.size(); ++i) {
        INFO(likelihood << ", parameter " << i);
        const double expected = problem.difference(
            i, [&](const auto& at) { return objective.gradient(at, problem.rows, unused); });
        REQUIRE(gradient[i] == Approx(expected).epsilon(2e-3).margin(2e-3));
    }
}

TEST_CASE("tanh and elu give the same loss and gradient together as one after the other") {
    // At equal weights the order of the two does not matter, but only the first is fused.
    std::vector<std::vector<float>> gradients;
    std::vector<double> losses;
    for (const std::string order : {"[tanh, elu]", "[elu, tanh]"}) {
        Problem problem("covariates: linear, activations: " + order);
        REQUIRE(problem.net.layers[0].tanh_and_elu == losses.empty());
        for (float& parameter : problem.theta) {
            parameter *= 3;
        }
        for (const field::Layer& layer : problem.net.layers) {
            std::fill_n(&problem.theta[layer.mix], layer.mixed(), 0.0F);
        }
        std::vector<float>& gradient = gradients.emplace_back(problem.theta.size());
        losses.push_back(problem.objective().gradient(problem.theta, problem.rows, gradient));
        gradient.resize(problem.net.products());
    }
    CHECK(losses[0] == Approx(losses[1]).epsilon(1e-4));
    for (std::size_t i = 0; i < gradients[0].size(); ++i) {
        REQUIRE(gradients[0][i] == Approx(gradients[1][i]).epsilon(1e-3).margin(1e-2));
    }
}

TEST_CASE("layers of several strips have the right gradient, with every instruction set") {
    const Problem problem(
        "covariates: [linear, fourier, latent_grid], width: [125, 70], "
        "likelihood: {type: normal, varying: true}");
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        auto objective = problem.objective();
        std::vector<float> gradient(problem.theta.size()), rounded = gradient, unused = gradient;
        objective.gradient(problem.theta, problem.rows, gradient);
        problem.objective(field::Use::train_bf16).gradient(problem.theta, problem.rows, rounded);

        std::vector<std::size_t> checked{objective.touched().front(), objective.touched().back()};
        for (const field::Layer& layer : problem.net.layers) {
            checked.insert(checked.end(),
                           {layer.weights, layer.weights + layer.inputs * layer.width - 1,
                            layer.biases + layer.width - 1, layer.mix});
        }
        for (const std::size_t i : checked) {
            INFO(kernels::instruction_set() << ", parameter " << i);
            const double expected = problem.difference(
                i, [&](const auto& at) { return objective.gradient(at, problem.rows, unused); });
            CHECK(gradient[i] == Approx(expected).epsilon(1e-3).margin(2e-4));
        }

        // bf16 keeps eight bits of each operand.
        for (const auto [first, end] : {std::array{std::size_t{0}, problem.net.sparse},
                                        {problem.net.sparse, gradient.size()}}) {
            double squares = 0;
            double errors = 0;
            for (std::size_t i = first; i < end; ++i) {
                squares += gradient[i] * gradient[i];
                errors += std::pow(rounded[i] - gradient[i], 2);
            }
            CHECK(errors > 0);
            CHECK(std::sqrt(errors / squares) < 0.01);
        }
    }
    hwy::SetSupportedTargetsForTest(0);
}

TEST_CASE("rows that share a time have the loss and gradient that they have one by one") {
    const Problem problem("covariates: [linear, {type: fourier, time_density: 3}], width: [70, 9]");
    REQUIRE(field::shared_columns(problem.net.features) > 0);
    const bool rounds = GENERATE(false, true);
    auto objective = problem.objective(rounds ? field::Use::train_bf16 : field::Use::train);
    std::vector<float> gradient(problem.theta.size());
    std::vector<double> expected(gradient.size());
    double loss = 0;
    for (const std::uint32_t row : problem.rows) {
        loss += objective.gradient(problem.theta, std::array{row}, gradient);
        std::ranges::transform(expected, gradient, expected.begin(), std::plus());
    }
    std::vector<std::uint32_t> shuffled(problem.rows.size());
    for (std::size_t r = 0; r < shuffled.size(); ++r) {
        shuffled[r] = r * 37 % shuffled.size();
    }
    CHECK(objective.gradient(problem.theta, shuffled, gradient) == Approx(loss).epsilon(1e-4));
    double squares = 0;
    double errors = 0;
    for (std::size_t i = 0; i < gradient.size(); ++i) {
        squares += expected[i] * expected[i];
        errors += std::pow(gradient[i] - expected[i], 2);
    }
    CHECK(std::sqrt(errors / squares) < (rounds ? 3e-3 : 1e-5));
}

TEST_CASE("a gradient has the same bits on any number of threads") {
    const Problem problem("width: 40");
    std::vector<std::uint32_t> batch(1500);
    for (std::size_t i = 0; i < batch.size(); ++i) {
        batch[i] = i * 7 % 300;
    }
    const auto on = [&](std::size_t count) {
        set_threads(count);
        std::vector<float> gradient(problem.theta.size());
        const double loss = problem.objective().gradient(problem.theta, batch, gradient);
        set_threads(0);
        return std::pair(loss, gradient);
    };
    CHECK((on(1) == on(2)));
    CHECK((on(1) == on(5)));
}
