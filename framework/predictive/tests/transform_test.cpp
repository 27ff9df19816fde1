#include "predictive/transform.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <bnf/normal.hpp>
#include <bnf/random.hpp>

using namespace bnf;

namespace {

std::string linear_field(const std::string& more) {
    return "{type: field, depth: 0, covariates: linear, inference: {type: map, members: 2, steps: "
           "150}, " +
           more + "}";
}

/// Rain-like: the square of a normal that is cut off at zero.
testing::Panel::Target rain() {
    return [random = Random(2)](double, double x, double) mutable {
        return std::pow(std::max(0.5 + 2 * x + random.normal(), 0.0), 2);
    };
}

}  // namespace

TEST_CASE("a transformed normal's moments match a fine sum") {
    const Transform transform = GENERATE(
        Transform{0.5, 0, 0}, Transform{0.5, 2, 0}, Transform{0, 1, 0}, Transform{0, 3, -3},
        Transform{0.2, 0, 0}, Transform{0.8, 0, 0}, Transform{1, 5, -5});
    for (const auto& [mean, sd] : {std::pair(2.0, 0.3), {0.4, 0.8}, {-1.0, 0.7}}) {
        double first = 0;
        double second = 0;
        for (int i = -12'000; i <= 12'000; ++i) {
            const double z = mean + sd * i * 1e-3;
            const double x = transform.exponent == 0
                                 ? std::exp(z)
                                 : std::pow(std::max(z, 0.0), 1 / transform.exponent);
            const double y = std::max(x - transform.shift, transform.floor);
            first += 1e-3 * normal_density(i * 1e-3) * y;
            second += 1e-3 * normal_density(i * 1e-3) * y * y;
        }
        INFO("exponent " << transform.exponent << ", mean " << mean);
        CHECK(transform.normal_moments(mean, sd).mean == Approx(first).epsilon(1e-5));
        CHECK(transform.normal_moments(mean, sd).variance ==
              Approx(second - first * first).epsilon(1e-5));
    }
}

TEST_CASE("a transformed model is the model of the transformed target, mapped back") {
    const std::string likelihood =
        GENERATE("likelihood: normal", "likelihood: {type: normal, upper: 6}");
    const testing::Panel data(10, 60, rain());
    Frame roots = data.frame;
    for (double& y : roots.target) {
        y = std::sqrt(y);
    }
    const Rows row = data.rows().slice(3, 1);
    const auto model = testing::fitted(linear_field(likelihood + ", transform: sqrt"), data.rows());
    const auto plain = testing::fitted(linear_field(likelihood), roots.rows());
    const testing::Summary outer = testing::summarise(*model, row);
    const testing::Summary inner = testing::summarise(*plain, row);
    CHECK(outer.high[0] == Approx(inner.high[0] * inner.high[0]));

    // Sums over the plain model's density, on its own scale.
    const auto predictive = plain->predict(row);
    const auto log_density = [](const Predictive& of, double y) {
        std::array<double, 1> out{};
        of.log_density(std::array{y}, out);
        return out[0];
    };
    std::array<double, 3> sums{};
    for (int i = 0; i < 12'000; ++i) {
        const double z = (i + 0.5) * 1e-3;
        const double mass = 1e-3 * std::exp(log_density(*predictive, z));
        sums = {sums[0] + mass, sums[1] + mass * z * z, sums[2] + mass * std::pow(z, 4)};
    }
    INFO(likelihood);
    CHECK(outer.mean[0] == Approx(sums[1]).epsilon(1e-4));
    CHECK(outer.variance[0] == Approx(sums[2] - sums[1] * sums[1]).epsilon(1e-4));
    const auto mapped = model->predict(row);
    CHECK(std::exp(log_density(*mapped, 0)) == Approx(1 - sums[0]).epsilon(1e-4));
    CHECK(log_density(*mapped, 4) == Approx(log_density(*predictive, 2) - std::log(4)));
    CHECK(std::isinf(log_density(*mapped, -1)));

    std::array<double, 1> latent{};
    std::array<double, 1> model_variance{};
    REQUIRE(mapped->latent(latent, model_variance));
    std::array<double, 2> members{};
    model->draw(row, 0, false, view(members, 1, 2));
    CHECK((members[0] + members[1]) / 2 == Approx(latent[0]).epsilon(0.01));

    // The bound is too far out to matter, so both cases have the plain normal model's members.
    const auto normal = testing::fitted(linear_field("likelihood: normal"), roots.rows());
    const auto parts = normal->predict(row);
    for (std::size_t k = 0; k < 2; ++k) {
        const auto* components = parts->as<NormalComponents>();
        members[k] = Transform{0.5, 0, 0}
                         .normal_moments(components->means()(k, 0), components->sds()(k, 0))
                         .mean;
    }
    CHECK(model_variance[0] == Approx(std::pow((members[0] - members[1]) / 2, 2)).epsilon(0.01));
}

TEST_CASE("the fitted power undoes the one that made the data") {
    const double power = GENERATE(0.0, 0.5, 1.0);
    const testing::Panel data(10, 1000,
                              [power, random = Random(1)](double, double x, double) mutable {
                                  const double z = 5 + 3 * x + random.normal();
                                  return power == 0 ? std::exp(z) : std::pow(z, 1 / power);
                              });
    const Value options = testing::registry().resolve(
        Kind::model, testing::registry().parse("{type: field, transform: power}"));
    CHECK(Transform::fit(options, data.rows()).value_or(Transform{-1}).exponent ==
          Approx(power).margin(0.051));
}

TEST_CASE("auto takes the square root of skewed amounts, and leaves other targets alone") {
    struct Case {
        double (*target)(double);
        const char* same_as;
    };
    const Case example = GENERATE(Case{[](double z) { return (z + 2) * (z + 2); }, "sqrt"},
                                  Case{[](double z) { return z + 10; }, "none"},
                                  Case{[](double z) { return 280 + z * z; }, "none"},
                                  Case{[](double z) { return z * z - 1; }, "none"});
    const testing::Panel data(5, 100, [=, random = Random(1)](double, double, double) mutable {
        return example.target(random.normal());
    });
    const auto means = [&](const std::string& transform) {
        const std::string settings = linear_field("transform: " + transform);
        const auto model = testing::reloaded(settings, *testing::fitted(settings, data.rows()));
        return testing::summarise(*model, data.rows()).mean;
    };
    CHECK(means("auto") == means(example.same_as));
}

TEST_CASE("the field's transform is auto only until a likelihood is named") {
    const auto transform_of = [](const char* yaml) {
        Registry& registry = testing::registry();
        return registry.resolve(Kind::model, registry.parse(yaml))["transform"].text();
    };
    CHECK(transform_of("field") == "auto");
    CHECK(transform_of("{type: field, likelihood: normal}") == "none");
    CHECK(transform_of("{type: field, transform: log1p}") == "log1p");
    CHECK(transform_of("trend_surface") == "none");
}

TEST_CASE("a target outside a transform's domain is refused with its line") {
    testing::Panel data(5, 10, rain());
    data.frame.target[4] = -1;
    for (const std::string name : {"sqrt", "log1p"}) {
        testing::check_contains(
            testing::message_of<InputError>(
                [&] { testing::fitted(linear_field("transform: " + name), data.rows()); }),
            "line 6 of the data has z = -1");
    }
    CHECK(std::isfinite(
        testing::summarise(*testing::fitted(linear_field("transform: power"), data.rows()),
                           data.rows())
            .mean[4]));
    CHECK_THROWS_AS(testing::make<Model>(linear_field("power_exponent: 0.3")), InputError);
}
