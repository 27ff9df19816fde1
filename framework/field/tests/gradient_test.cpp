#include "field/objective.hpp"
#include "support/parallel.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <numeric>

using namespace bnf;

namespace {

/// A field's objective over 300 rows, at a random point.
struct Problem {
    explicit Problem(const std::string& options)
        : net(testing::registry().resolve(
                  Kind::model, testing::registry().parse("{type: field, " + options + "}")),
              testing::registry()) {
        net.prepare(panel.rows(), 7);
        table = std::make_unique<field::FeatureTable>(net.features, panel.rows(), fitting);
        std::iota(rows.begin(), rows.end(), 0);
        Random random(5);
        for (std::size_t i = 0; i < net.parameters(); ++i) {
            theta.push_back(static_cast<float>(0.4 * random.normal()));
        }
    }

    field::FieldObjective objective() const {
        return {net, *table, rows, kernels::gemm, testing::registry()};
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
