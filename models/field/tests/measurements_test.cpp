#include "field/observation.hpp"
#include "field/quadrature.hpp"
#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <bnf/joint.hpp>
#include <bnf/normal.hpp>

#include <numeric>

using namespace bnf;

namespace {

std::string brief_field(const std::string& more) {
    return "{type: field, width: 12, transform: none, calibration_members: 0, " + more +
           ", inference: {type: map, members: 2, steps: 300, batch_size: 32, learning_rate: 0.05}}";
}

std::unique_ptr<Model> fitted_to(const std::string& yaml, const Measurements& training) {
    auto model = testing::make<Model>(yaml);
    testing::RecordedFitting fitting;
    model->as<TakesMeasurements>()->fit_measurements(training, fitting);
    return model;
}

std::vector<double> means_of(Model& model, const Measurements& asked) {
    std::vector<double> mean(asked.size()), variance(asked.size());
    model.as<TakesMeasurements>()->predict_measurements(asked)->moments(mean, variance);
    return mean;
}

double average(std::span<const double> values) {
    return std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
}

}  // namespace

TEST_CASE("a censored row has the probability of its side of the limit, however small") {
    const auto log_probabilities = [](const std::string& name, double field, double limit) {
        const auto likelihood = testing::make<Likelihood>(name);
        likelihood->prepare(std::array{0.0, 2.0}, {});
        const std::vector<double> parameters(likelihood->traits().parameters.size());
        const std::array fields{field, field};
        std::array<double, 2> out{}, by_field{}, by_parameters{};
        field::censored_gradient(*likelihood, likelihood->traits().discrete,
                                 {view(fields, 2, 1), parameters}, std::array{limit, limit},
                                 std::array{Censoring::below, Censoring::above}, out,
                                 view(by_field, 2, 1), view(by_parameters, 2, parameters.size()));
        return std::pair(out, by_field);
    };
    // The normal has mean 1 + field and sd 1. The Poisson has mean 1 where the field is 0.
    const auto [normal, slopes] = log_probabilities("normal", 0.5, 1);
    CHECK(std::exp(normal[0]) == Approx(normal_cdf(-0.5)));
    CHECK(std::exp(normal[1]) == Approx(normal_cdf(0.5)));
    CHECK(slopes[0] == Approx(-normal_density(0.5) / normal_cdf(-0.5)));
    const auto counts = log_probabilities("poisson", 0, 1).first;
    CHECK(std::exp(counts[0]) == Approx(2 / std::numbers::e));
    CHECK(std::exp(counts[1]) == Approx(1 - 1 / std::numbers::e));
    const auto [far, far_slopes] = log_probabilities("normal", -50, 1);
    CHECK(far[1] == Approx(-1254.83).epsilon(0.01));
    CHECK(far_slopes[1] == Approx(50.02).epsilon(0.01));
}

TEST_CASE("the field recovers the mean and the noise when 40% of values are below a limit") {
    Random random(1);
    testing::Panel data(10, 100, [&](double, double, double) { return 5 + 2 * random.normal(); });
    std::vector<Censoring> censored;
    for (double& y : data.frame.target) {
        censored.push_back(y < 4.5 ? Censoring::below : Censoring::none);
        y = std::max(y, 4.5);
    }
    const auto model = fitted_to(brief_field("covariates: linear"), {data.rows(), censored});
    const testing::Summary summary = testing::summarise(*model, data.rows());
    CHECK(average(summary.mean) == Approx(5).margin(0.25));   // the limits would give 5.57
    CHECK(average(summary.variance) == Approx(4).margin(1));  // and 1.8
}

TEST_CASE("quadrature points cover their area and period with the right weights") {
    const testing::Panel data(1, 1, [](double, double, double) { return 0; });
    const std::array corners{0.0, 0.0, 1.0, 4.0};
    const std::array shares{0.25, 0.75};
    const std::array areas{Area{view(corners, 2, 2), shares}};
    const std::array duration{365.0};
    const std::array<std::int32_t, 1> area{0};
    for (const std::size_t most : {1000, 200}) {
        field::Quadrature quadrature(&data.schema);
        quadrature.add({data.rows(), {}, duration, area, areas}, 0, most);
        const Rows points = quadrature.points.rows();
        REQUIRE(points.size() == std::min<std::size_t>(most, 730));
        double time = 0;
        double y = 0;
        for (std::size_t p = 0; p < points.size(); ++p) {
            time += quadrature.weights[p] * points.time[p];
            y += quadrature.weights[p] * points.space(p, 1);
        }
        CHECK(time == Approx(182).margin(most > 730 ? 1e-9 : 3));
        CHECK(y == Approx(3));
    }
}

TEST_CASE("means over periods give the values within them, and those add up") {
    const std::string likelihood = GENERATE("normal", "gamma");
    const auto truth = [](double t) { return 8 + 2 * std::sin(2 * std::numbers::pi * t / 50); };
    const testing::Panel daily(1, 1200, [&](double t, double, double) { return truth(t); });
    Frame periods = daily.where([](std::size_t r) { return r % 20 == 0; });
    Random random(2);
    for (std::size_t r = 0; r < 60; ++r) {
        periods.target[r] =
            average(daily.rows().target.subspan(20 * r, 20)) + 0.05 * random.normal();
    }
    const std::vector<double> duration(60, 20);
    const Measurements means{periods.rows(), {}, duration};
    const std::string yaml = brief_field(
        "covariates: {type: seasonal, periods: [50], harmonics: [1]}, likelihood: " + likelihood);
    const auto model = fitted_to(yaml, means);

    // Putting each mean at its period's middle would leave an error of 0.34.
    const testing::Summary days = testing::summarise(*model, daily.rows());
    CHECK(days.rmse(daily.frame.target) < 0.2);
    const std::vector<double> wholes = means_of(*model, means);
    CHECK(wholes[7] == Approx(average(std::span(days.mean).subspan(140, 20))).epsilon(1e-3));
    CHECK(wholes[7] == Approx(periods.target[7]).margin(0.2));
    CHECK(means_of(*testing::reloaded(yaml, *model), means.slice(7, 1))[0] == wholes[7]);

    std::array<double, 2> draws{};
    model->as<TakesMeasurements>()->draw_measurements(means.slice(7, 1), 1, false,
                                                      view(draws, 1, 2));
    CHECK(average(draws) == Approx(wholes[7]));
}

TEST_CASE("inputs that means cannot resolve are left out, and the ensemble fits every mean") {
    const auto truth = [](double t) { return std::sin(2 * std::numbers::pi * t / 60); };
    const testing::Panel daily(1, 600, [&](double t, double, double) { return truth(t); });
    Frame weeks = daily.where([](std::size_t r) { return r % 6 == 0; });
    for (std::size_t r = 0; r < 100; ++r) {
        weeks.target[r] = average(daily.rows().target.subspan(6 * r, 6));
    }
    const std::vector<double> duration(100, 6);
    const auto with = [&](const std::string& holdout) {
        auto model = testing::make<Model>(
            "{type: field, width: 8, covariates: {type: seasonal, periods: [60, 3], harmonics: [1, "
            "1]}, "
            "inference: {type: map, members: 2, steps: 200, batch_size: 16, holdout: " +
            holdout + "}}");
        testing::RecordedFitting fitting;
        model->as<TakesMeasurements>()->fit_measurements({weeks.rows(), {}, duration}, fitting);
        CHECK(fitting.choices["inputs too fine for the means"].number() == 2);
        return testing::summarise(*model, daily.rows());
    };
    const testing::Summary calibrated = with("0.2");
    CHECK(calibrated.rmse(daily.frame.target) < 0.1);
    CHECK(calibrated.mean[77] == Approx(with("0").mean[77]));
}

TEST_CASE("a count over an area has the mean of its points' rates, times its exposure") {
    const auto likelihood = testing::make<Likelihood>("poisson");
    likelihood->prepare(std::array{1.0, 1.0}, {});  // so that the rate is exp(field)
    const std::array fields{std::log(2.0), std::log(90.0)};
    const std::array weights{0.75, 0.25};
    const std::array<std::uint32_t, 2> starts{0, 2};
    std::array<double, 1> whole{}, mean{}, variance{};
    std::array<double, 2> slopes{};
    field::average_field(*likelihood, false, {}, {view(fields, 2, 1), weights, starts},
                         view(whole, 1, 1), slopes);
    likelihood->moments({view(whole, 1, 1), {}, std::array{10.0}}, mean, variance);
    CHECK(mean[0] == Approx(240));
    CHECK(slopes[1] == Approx(22.5 / 24));
}

TEST_CASE("a measured variable informs one that was not measured") {
    const auto signal = [](double t) { return std::sin(t / 7) + std::sin(t / 3); };
    Random random(3);
    const testing::Panel first(
        2, 120, [&](double t, double, double) { return signal(t) + 0.1 * random.normal(); });
    const testing::Panel second(2, 120, [&](double t, double, double) {
        return 500 - 100 * signal(t) + 10 * random.normal();
    });
    const Frame partial = second.where([](std::size_t r) { return r < 100 || r >= 140; });
    const Rows gap = second.rows().slice(100, 40);
    const std::string yaml = brief_field(
        "depth: 1, covariates: {type: latent_grid, over: [time], features: 1, levels: 1, "
        "time_cell: 2}");

    const auto joined = [&] {
        std::array models{testing::make<Model>(yaml), testing::make<Model>(yaml)};
        const std::array all{models[0]->as<Joinable>(), models[1]->as<Joinable>()};
        all[0]->join(all, 0);
        all[1]->join(all, 1);
        return models;
    };
    const auto models = joined();
    testing::RecordedFitting fitting;
    models[0]->fit(first.rows(), fitting);
    models[1]->fit(partial.rows(), fitting);
    const auto loaded = joined();
    for (std::size_t v = 0; v < 2; ++v) {
        models[v]->as<Joinable>()->fit_jointly(fitting);
        Writer out;
        models[v]->save(out);
        Reader in(out.bytes());
        loaded[v]->load(in);
    }
    const testing::Summary summary = testing::summarise(*models[1], gap);
    const double alone =
        testing::summarise(*testing::fitted(yaml, partial.rows()), gap).rmse(gap.target);
    CHECK(summary.rmse(gap.target) < alone / 2);
    CHECK((testing::summarise(*loaded[1], gap) == summary));

    // The variables have noise of their own.
    std::array<std::array<double, 400>, 2> draws{};
    for (std::size_t v = 0; v < 2; ++v) {
        models[v]->draw(gap.slice(0, 1), 5, true, view(draws[v], 1, 400));
    }
    const std::array centres{average(draws[0]), average(draws[1])};
    double alike = 0;
    for (std::size_t d = 0; d < 400; ++d) {
        alike += (draws[0][d] > centres[0]) == (draws[1][d] > centres[1]) ? 1 : 0;
    }
    CHECK(alike < 260);
}

TEST_CASE("intervals widen at new sites and in the future, and stay as they were in gaps") {
    Random random(4);
    std::vector<double> of_site(40), of_day(80);
    for (auto* effects : {&of_site, &of_day}) {
        std::ranges::generate(*effects, [&] { return random.normal(); });
    }
    testing::Panel data(40, 80, [](double, double, double) { return 0; });
    for (std::size_t r = 0; r < 3200; ++r) {
        data.frame.target[r] = of_site[r % 40] + of_day[r / 40] + 0.2 * random.normal();
    }
    const Frame training = data.where([](std::size_t r) { return r % 40 < 25 && r / 40 < 50; });
    const auto with = [&](const std::string& extras) {
        return testing::fitted(
            "{type: field, width: 12, covariates: {type: latent_grid, levels: 1, features: 2, "
            "space_cells: 60}, "
            "inference: {type: map, members: 2, steps: 300, batch_size: 64}, "
            "calibration_members: " +
                extras + "}",
            training.rows());
    };
    const auto calibrated = with("2");
    const auto plain = with("0");
    for (const Frame& asked :
         {data.where([](std::size_t r) { return r % 40 >= 25 && r / 40 < 50; }),
          data.where([](std::size_t r) { return r % 40 < 25 && r / 40 >= 50; })}) {
        CHECK(testing::summarise(*plain, asked.rows()).coverage(asked.target) < 0.7);
        CHECK(testing::summarise(*calibrated, asked.rows()).coverage(asked.target) > 0.8);
    }
    CHECK((testing::summarise(*calibrated, training.rows()) ==
           testing::summarise(*plain, training.rows())));
}
