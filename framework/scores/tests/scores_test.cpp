#include "scores/scores.hpp"
#include "testing/catch.hpp"

#include <bnf/gaussian_mixture.hpp>

using namespace bnf;

namespace {

/// One row, known only by its CDF and quantile function.
struct Described final : Predictive {
    double (*cdf_at)(double) = nullptr;
    double (*quantile_at)(double) = nullptr;
    bool whole = false;

    std::size_t size() const override { return 1; }
    bool discrete() const override { return whole; }

    void quantiles(std::span<const double> levels, View<double> out) const override {
        for (std::size_t q = 0; q < levels.size(); ++q) {
            out(0, q) = quantile_at(levels[q]);
        }
    }

    bool cdf(std::span<const double> y, std::span<double> out) const override {
        out[0] = cdf_at != nullptr ? cdf_at(y[0]) : 0;
        return cdf_at != nullptr;
    }
};

double crps_at(const Predictive& predictive, double y) {
    return crps(predictive, std::array{y})[0];
}

}  // namespace

TEST_CASE("scores match values worked out by hand") {
    const std::vector<ScoredRow> rows{
        {.y = 1, .mean = 2, .low = 0, .median = 1.5, .high = 4, .crps = 1},   // inside
        {.y = 9, .mean = 6, .low = 3, .median = 5, .high = 8, .crps = 2},     // 1 above
        {.y = -2, .mean = 0, .low = 0, .median = 1, .high = 2, .crps = 3},    // 2 below
        {.y = 3, .mean = 3, .low = 3, .median = 3.5, .high = 4, .crps = 6}};  // on the edge
    const Scores scores = score(rows);
    CHECK(scores.n == 4);
    CHECK(scores.rmse == Approx(std::sqrt((1 + 9 + 4 + 0) / 4.0)));
    CHECK(scores.mae == Approx((0.5 + 4 + 3 + 0.5) / 4));
    CHECK(scores.mis == Approx((4 + (5 + 40) + (2 + 80) + 1) / 4.0));
    CHECK(scores.crps == Approx(3));
    CHECK(scores.coverage == Approx(0.5));
}

TEST_CASE("what a model cannot give stays empty, and its median stands in for a mean") {
    const double absent = std::nan("");
    const Scores scores = score(std::array{ScoredRow{1, absent, absent, 4, absent, absent}});
    CHECK(scores.rmse == Approx(3));
    CHECK(std::isnan(scores.mis));
    CHECK(std::isnan(scores.coverage));
    CHECK(std::isnan(crps_at(Described(), 0)));
}

TEST_CASE("CRPS matches closed forms") {
    Described law;
    SECTION("exponential: y + 2 exp(-y) - 3/2") {
        law.cdf_at = [](double y) { return y < 0 ? 0 : -std::expm1(-y); };
        law.quantile_at = [](double p) { return -std::log1p(-p); };
        for (const double y : {0.0, 0.3, 2.0, 50.0}) {
            CHECK(crps_at(law, y) == Approx(y + 2 * std::exp(-y) - 1.5).epsilon(1e-6));
        }
    }
    SECTION("a fair die, summed by hand") {
        law.whole = true;
        law.cdf_at = [](double y) { return std::clamp(std::floor(y), 0.0, 6.0) / 6; };
        law.quantile_at = [](double p) { return std::ceil(6 * p); };
        CHECK(crps_at(law, 3) == Approx((1 + 4 + 9 + 4 + 1) / 36.0));
        CHECK(crps_at(law, 100) == Approx((1 + 4 + 9 + 16 + 25) / 36.0 + 94));
    }
    SECTION("a standard normal at its mean: (sqrt 2 - 1) / sqrt pi") {
        GaussianMixture normal(1);
        normal.set(0, 0, 0, 1);
        CHECK(crps_at(normal, 0) == Approx(0.2336949772551));
    }
    SECTION("a mixture's closed form and its integral agree") {
        GaussianMixture few(1, 2);
        GaussianMixture many(1, 200);
        for (std::size_t k = 0; k < 200; ++k) {
            few.set(0, k % 2 == 0 ? -1 : 2, 0, k % 2 == 0 ? 1 : 4, k % 2);
            many.set(0, k % 2 == 0 ? -1 : 2, 0, k % 2 == 0 ? 1 : 4, k);
        }
        CHECK(crps_at(many, 0.7) == Approx(crps_at(few, 0.7)).epsilon(1e-5));
    }
}

TEST_CASE("a mixture's quantiles invert its CDF, at any scale") {
    const double scale = GENERATE(1e-9, 1.0, 1e9);
    GaussianMixture mixture(1, 3);
    mixture.set(0, -40 * scale, 0, scale * scale, 0);
    mixture.set(0, 0, 0, 1e-4 * scale * scale, 1);
    mixture.set(0, 3 * scale, 0, 25 * scale * scale, 2);
    for (const double level : {1e-9, 0.025, 0.4, 0.5, 0.975, 1 - 1e-9}) {
        std::array<double, 1> quantile{};
        mixture.quantiles(std::array{level}, view(quantile, 1, 1));
        const double z = quantile[0] / scale;
        const double cdf =
            (normal_cdf(z + 40) + normal_cdf(z / 0.01) + normal_cdf((z - 3) / 5)) / 3;
        CHECK(cdf == Approx(level).epsilon(0).margin(1e-11));
    }
    CHECK(normal_quantile(0.975) == Approx(1.959963984540054).epsilon(1e-14));
}
