// The recipe's parts, against independent truths.
#include "auto/counts.hpp"
#include "auto/head.hpp"
#include "auto/stacking.hpp"

#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <bnf/normal.hpp>

using namespace bnf;
using namespace bnf::recipe;

TEST_CASE("a linked normal has the moments and the atom of the textbook") {
    // log(1 + y) is normal, so 1 + y is log-normal.
    const auto skewed = linked_normals({{1, 3, 0.4}}, {Link::logarithm, 0, 1}, {.lower = 0});
    CHECK(skewed->moments().mean == Approx(std::exp(3.08) - 1).epsilon(1e-4));
    CHECK(skewed->moments().variance == Approx(std::expm1(0.16) * std::exp(6.16)).epsilon(2e-3));
    CHECK(std::exp(skewed->log_density(19)) ==
          Approx(normal_density((std::log(20) - 3) / 0.4) / 0.4 / 20));

    const auto censored = linked_normals({{1, 1, 2}}, {}, {.lower = 0});
    CHECK(censored->moments().mean ==
          Approx(normal_cdf(0.5) + 2 * normal_density(0.5)).epsilon(1e-5));
    CHECK(std::exp(censored->log_density(0)) == Approx(normal_cdf(-0.5)));

    const auto binary =
        linked_normals({{1, 0.2, 0.3}}, {}, {.lower = 0, .upper = 1, .whole = true});
    CHECK(binary->moments().mean == Approx(normal_cdf(-1)));
    std::array levels{0.84, 0.85};
    binary->invert(levels);
    CHECK(levels == std::array{0.0, 1.0});
}

TEST_CASE("beyond its knee the logarithm is a line, which keeps a wide distribution's mean tame") {
    const Link link{Link::logarithm, 0, 1, std::log(101)};
    CHECK(link.inverse(link(5000)) == Approx(5000));
    CHECK((link(5001) - link(5000)) == Approx(link.slope(5000)));
    CHECK(linked_normals({{1, 2, 5}}, link, {.lower = 0})->moments().mean <
          200);  // else two million
}

TEST_CASE("a negative binomial's CDF is the sum of its masses, at small and large means") {
    const double mean = GENERATE(0.3, 40.0, 3000.0);
    const auto counts = negative_binomials({{0.7, mean, 0.1}, {0.3, 2 * mean, 0.5}});
    double sum = 0;
    for (int y = 0; y <= mean; ++y) {
        sum += std::exp(counts->log_density(y));
    }
    CHECK(counts->cdf(mean) == Approx(sum).epsilon(1e-8));
    // With a shape of 1 it is geometric.
    CHECK(std::exp(count_log_mass(2, mean, 1).value) ==
          Approx(std::pow(mean / (1 + mean), 2) / (1 + mean)));
}

TEST_CASE("the head's gradient matches finite differences, for every kind of value") {
    const auto [support, y] =
        GENERATE(table<Support, double>({{Support{}, 2.3},
                                         {Support{.lower = 0}, 0},
                                         {Support{.lower = 0, .upper = 3}, 3},
                                         {Support{.lower = 0, .whole = true}, 2},
                                         {Support{0, infinity, true, true}, 0},
                                         {Support{0, infinity, true, true}, 5}}));
    const Head head(support, {Link::root, 0, 1});
    const Baseline baseline{1, 0.7, 0.1};
    Random random(1);
    Head::Outputs outputs{};
    std::ranges::generate(outputs, [&] { return 0.4 * random.normal(); });
    Head::Outputs gradient{};
    head.loss(outputs, baseline, head.observed(y), gradient);
    for (std::size_t k = 0; k < Head::size; ++k) {
        const auto loss_at = [&, y = y](double change) {
            Head::Outputs moved = outputs;
            Head::Outputs unused{};
            moved[k] += change;
            return head.loss(moved, baseline, head.observed(y), unused);
        };
        CAPTURE(y, k);
        CHECK(gradient[k] == Approx((loss_at(1e-5) - loss_at(-1e-5)) / 2e-5).margin(1e-6));
    }
}

TEST_CASE("stacking recovers the mixture that made the data") {
    Random random(1);
    Vector y(1000);
    std::vector<std::uint32_t> blocks(y.size());
    std::ranges::generate(y, [&] { return (random.uniform() < 0.3 ? 3 : 0.3) * random.normal(); });
    std::ranges::generate(blocks, [&] { return random.below(100); });
    std::vector<Forecasts> models;
    for (const Component& normal : {Component{1, 0, 3}, {1, 0, 0.3}, {1, 9, 1}}) {
        models.emplace_back(y.size(), false,
                            [&](std::size_t) { return linked_normals({normal}, {}, {}); });
    }
    const Vector weights = stack(models, y, blocks, Random(0));
    CHECK(weights[0] == Approx(0.3).margin(0.06));
    CHECK(weights[0] + weights[1] == Approx(1));
    CHECK(weights[2] == 0);
}

TEST_CASE("ordinary quantities are not taken for angles, counts or bounded") {
    const auto recognised = [](auto value) {
        Random random(2);
        const testing::Panel panel(10, 100, [&](double, double, double) { return value(random); });
        return Support::of(panel.rows(), {}).describe(panel.frame.target);
    };
    CHECK(recognised([](Random& r) {
              return std::min(40 * -std::log(r.uniform()), 350 + r.uniform());
          }) == "positive");
    CHECK(recognised([](Random& r) { return 280 + 5 * r.normal(); }) == "real");
    CHECK(recognised([](Random& r) { return 55 * r.normal(); }) == "real");
    CHECK(recognised([](Random& r) { return std::round(2e5 * std::exp(0.3 * r.normal())); }) ==
          "positive");
    CHECK(recognised([](Random& r) { return r.uniform(); }) == "bounded from 0 up to 1");
    CHECK(recognised([](Random& r) { return 22.5 * static_cast<double>(r.below(16)); }) ==
          "angles in degrees");
    CHECK(recognised([](Random& r) { return std::max(0.5, std::exp(r.normal())); }) ==
          "bounded from 0.5");
}

TEST_CASE("no hidden value reaches a row's features") {
    Random random(3);
    testing::Panel panel(
        8, 60, [&](double t, double x, double) { return std::sin(t + x) + random.normal(); });
    const auto observe = [&] {
        return std::make_shared<const Observations>(Measurements{panel.rows()});
    };
    Record record(observe(), {}, {}, {}, Random(0), testing::registry());
    record.fit_covariances(200, 16, Random(0), testing::registry(), [] {});
    Covariates covariates(
        testing::registry().parse("[kriged, own_record, same_phase, nearest_sites]"),
        testing::registry());
    covariates.prepare(panel.rows(), layout_of(record, 0));
    const Mask mask = GENERATE(Mask::gap(28, 40), Mask::whole_site(), Mask{.latest = 27},
                               Mask{.from = 29, .to = 32, .everywhere = true});
    const Frame asked = panel.where([](auto r) { return r == 242; });
    const auto read = [&] {
        record.condition(observe(), testing::registry());
        const std::vector<Point> points = record.krigings()[0]->embedding(asked.rows());
        const Inputs inputs = read_inputs(record, record.krigings(), covariates,
                                          {asked.rows(), points, {&mask, 1}}, 16)[0];
        std::vector<float> all = inputs.features;
        all.push_back(static_cast<float>(inputs.baselines[by_kriging].centre));
        std::ranges::replace_if(
            all, [](float x) { return std::isnan(x); }, 99);
        return all;
    };
    const std::vector<float> before = read();
    for (std::size_t r = 0; r < panel.frame.time.size(); ++r) {
        const double time = panel.frame.time[r];
        const bool in_gap = (r % 8 == 2 || mask.everywhere) && time >= mask.from && time <= mask.to;
        panel.frame.target[r] += in_gap || time > mask.latest ? 1 : 0;
    }
    CHECK(read() == before);
    for (double& y : panel.frame.target) {
        y += 1;
    }
    CHECK(read() != before);
}
