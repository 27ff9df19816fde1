// The SDK's helpers for authors of likelihoods and models.
#include "testing/catch.hpp"

#include <bnf/gaussian_mixture.hpp>
#include <bnf/pointwise.hpp>
#include <bnf/random.hpp>
#include <bnf/vectorised_normal.hpp>

namespace bnf::testing {
namespace {

template <class Formula>
void check_derivative(const Formula& formula) {
    for (const double x : {0.3, 1.7, 14.0}) {
        const Dual found = formula(Dual(x, 1));
        CHECK(found.value == Approx(formula(x)).epsilon(1e-14));
        CHECK(found.slope == Approx((formula(x + 1e-6) - formula(x - 1e-6)) / 2e-6).epsilon(1e-6));
    }
}

/// A Laplace distribution given by its formulas alone, as an author would first write it.
class Prototype final : public Pointwise<Prototype> {
public:
    template <class Number>
    struct Laplace {
        Number location, spread;

        Number log_density(double y) const { return -abs(y - location) / spread - log(2 * spread); }

        double cdf(double y) const {
            const double tail = std::exp(-std::abs(y - location) / spread) / 2;
            return y < location ? tail : 1 - tail;
        }

        Moments moments() const { return {location, 2 * spread * spread}; }
    };

    static Declaration declare() { return {.name = "prototype"}; }

    Prototype() : Pointwise({.parameters = {log_spread("log_spread")}}) {
        vary(0, 0.5);
        scaling = {10, 2};
    }

    bool supports(double /*y*/) const override { return true; }

    template <class Number>
    Laplace<Number> at(Number predictor, std::span<const Number> parameters) const {
        return {predictor, exp(parameters[0])};
    }
};

}  // namespace

TEST_CASE("the vectorised exponential and normal agree with the standard library") {
    for (int tenths = -370; tenths <= 370; tenths += 3) {
        const double z = tenths / 10.0;
        CHECK(fast::exponential(18 * z) / std::exp(18 * z) == Approx(1).epsilon(1e-12));
        CHECK(fast::normal_at(z).cdf / normal_cdf(z) == Approx(1).epsilon(1e-11));
        CHECK(fast::normal_at(z).density / normal_density(z) == Approx(1).epsilon(1e-11));
    }
    const double infinity = std::numeric_limits<double>::infinity();
    CHECK(fast::normal_at(-infinity).cdf == 0);
    CHECK(fast::normal_at(infinity).cdf == 1);
}

TEST_CASE("dual numbers give derivatives") {
    check_derivative([](auto x) { return (3 - x) * x / (1 + x * x) - -x; });
    check_derivative([](auto x) { return exp(-x) + log(x) + log1p(x) + expm1(x / 9) + sqrt(x); });
    check_derivative([](auto x) { return sin(x) + cos(2 * x) + atan(x) + tanh(x) + erfc(x); });
    check_derivative([](auto x) { return pow(x, 2.5) + pow(1.1, x) + pow(x, 1 / x); });
    check_derivative([](auto x) { return log_gamma(x) + softplus(1 - x) + sigmoid(1 - x); });
    check_derivative([](auto x) { return abs(1 - x); });
    CHECK(digamma(1) == Approx(-std::numbers::egamma).epsilon(1e-13));
}

TEST_CASE("a likelihood given by formulas alone gets exact gradients and quantiles") {
    const std::array field{1.0, 2.0};   // the location is 12
    const std::array parameters{-1.0};  // and the spread exp(-1 + 0.5 * 2)
    const Given given{view(field, 1, 2), parameters};
    std::array<double, 1> out{}, by_parameter{};
    std::array<double, 2> by_field{};
    Prototype().gradient(given, std::array{15.0}, out, view(by_field, 1, 2),
                         view(by_parameter, 1, 1));
    CHECK(out[0] == Approx(-3 - std::log(2)));
    CHECK(by_field == std::array{2.0, 1.0});
    CHECK(by_parameter[0] == 2);
    Prototype().quantile(given, std::array{1e-20}, out);
    CHECK(out[0] == Approx(12 + std::log(2e-20)).epsilon(1e-11));
}

TEST_CASE("a quantile search finds atoms, far quantiles and whole numbers from a poor guess") {
    const auto hurdle = [](double y) { return y < 0 ? 0 : 1 - 0.6 * std::exp(-y); };
    CHECK(continuous_quantile(hurdle, 0.2, 5, 0.1) == 0);
    CHECK(continuous_quantile(hurdle, 0.7, -50, 1e3) == Approx(std::log(2)).epsilon(1e-11));
    const auto cauchy = [](double y) { return std::atan2(1, -y) / std::numbers::pi; };
    CHECK(continuous_quantile(cauchy, 1e-9, 0, 1) == Approx(-1e9 / std::numbers::pi));
    const auto die = [](double y) { return std::clamp(y / 8, 0.0, 1.0); };
    CHECK(whole_quantile(die, 0.5, 1e6, 0.01) == 4);
    CHECK(whole_quantile(die, 0.51, -7.5, 100) == 5);
}

TEST_CASE("a normal mixture's quantiles invert its CDF, however far apart its components lie") {
    constexpr std::size_t rows = 200;
    const double apart = GENERATE(0.01, 0.5, 30.0);
    const double level = GENERATE(1e-9, 0.025, 0.5, 0.975);
    GaussianMixture mixture(rows, 4);
    Random random(0);
    for (std::size_t i = 0; i < 4 * rows; ++i) {
        const double mean = apart * random.normal();
        mixture.set(i / 4, mean, 0, std::exp(random.normal()), i % 4);
    }
    std::vector<double> quantiles(rows);
    std::vector<double> reached(rows);
    mixture.quantiles(std::span(&level, 1), view(quantiles, rows, 1));
    mixture.cdf(quantiles, reached);
    CHECK(std::ranges::min(reached) == Approx(level).epsilon(1e-9).margin(1e-13));
    CHECK(std::ranges::max(reached) == Approx(level).epsilon(1e-9).margin(1e-13));
}

}  // namespace bnf::testing
