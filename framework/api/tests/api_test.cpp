#include "testing/catch.hpp"
#include "testing/shell.hpp"

#include <bnf/commands.hpp>

#include <cmath>

namespace bnf::testing {
namespace {

/// y = 1 + 2 x, less and more a tenth on alternate days, at four sites. One value is missing.
api::Table line_table() {
    std::vector<std::string> dates;
    std::vector<double> x, y;
    for (int day = 10; day < 30; ++day) {
        for (const double position : {0.0, 1.0, 2.0, 3.0}) {
            dates.push_back("2024-03-" + std::to_string(day));
            x.push_back(position);
            y.push_back(1 + 2 * position + (day % 2 == 0 ? 0.1 : -0.1));
        }
    }
    y[5] = std::nan("");
    return api::Table().add_text("date", dates).add_numbers("x", x).add_numbers("y", y);
}

api::Table line_points() {
    return api::Table().add_numbers("x", {2.5, 0.5}).add_text("date", {"2024-03-21", "2024-03-20"});
}

const std::string line_data = "data: {time: date, space: [x], target: y}\n";
const std::string line_settings = line_data + "model: {type: trend_surface, covariates: [linear]}";

}  // namespace

TEST_CASE("a model fitted in memory predicts the truth, in the order asked") {
    const api::Model model = api::Model::fit(line_table(), line_settings);
    api::Table points = line_points();
    points.add_numbers("y", {6, 9});
    const api::Predictions found = model.predict(
        points, {.quantiles = {0.9}, .thresholds = {4}, .log_density = true, .latent = true});
    CHECK(found.at("mean")[0] == Approx(6).margin(0.02));
    CHECK(found.at("mean")[1] == Approx(2).margin(0.02));
    CHECK(found.at("sd")[0] == Approx(0.1).margin(0.01));
    CHECK(found.at("q0.9")[1] == Approx(2.13).margin(0.03));
    CHECK(found.at("p_above_4")[0] == Approx(1));
    CHECK(found.at("log_density")[0] == Approx(1.36).margin(0.05));
    CHECK(found.at("latent_sd")[0] < 0.03);
    check_contains(model.settings(), "trend_surface");
}

TEST_CASE("a saved model gives the same numbers through the API and the command") {
    const Scratch scratch;
    const api::Model model = api::Model::fit(line_table(), line_settings);
    model.save(scratch.path() / "line.bnf");
    const api::Predictions expected = model.predict(line_points());
    CHECK(api::Model::load(scratch.path() / "line.bnf").predict(line_points()) == expected);

    scratch.write("points.csv", "date,x\n2024-03-21,2.5\n");
    const Outcome outcome = scratch.run(
        "bnf predict line.bnf --at points.csv --out out.csv && tail -1 out.csv | cut -d, -f3");
    INFO(outcome.err);
    REQUIRE(outcome.status == 0);
    CHECK(std::stod(outcome.out) == Approx(expected.at("mean")[0]).epsilon(1e-5));
}

TEST_CASE("the commands can be called, and the command resumes a study that a program began") {
    const Scratch scratch;
    const auto data = scratch.write("a.csv", "t,x,y\n1,0,1\n2,0,2.1\n3,0,2.9\n4,0,4\n5,0,5.1\n");
    const api::ExperimentFile experiment{
        scratch.write("a.yaml",
                      "data: {path: a.csv, time: t, space: [x], target: y}\nsplit: future\n"
                      "model: {type: trend_surface, covariates: [linear]}")};
    std::string shown;
    api::run(experiment, {.out = scratch.path() / "out"},
             [&](std::string_view text) { shown += text; });
    check_contains(shown, "RMSE");
    check_contains(scratch.run("bnf run a.yaml --out out").err, "1 of 1 runs are already finished");

    api::fit(experiment, scratch.path() / "a.bnf");
    CHECK(api::predict(scratch.path() / "a.bnf", {.out = scratch.path() / "p.csv", .horizon = 3}) ==
          3);
    CHECK_THROWS_AS(api::predict(scratch.path() / "a.bnf", {.out = data, .horizon = 3}),
                    InputError);
}

TEST_CASE("an update gives a new model, and leaves the old one as it was") {
    const api::Model model =
        api::Model::fit(line_table().add_text("kind", std::vector<std::string>(80, "a")),
                        "data: {time: date, space: [x], target: y, where: {kind: a}}\nmodel: "
                        "{type: trend_surface, covariates: [linear]}");
    const api::Predictions before = model.predict(line_points());
    const api::Table rows = line_points().add_numbers("y", {16, 99}).add_text("kind", {"a", "b"});
    check_contains(message_of<InputError>([&] { model.update(rows); }), "--refit");
    api::UpdateSummary summary;
    const api::Model later = model.update(rows, true, &summary);
    CHECK(summary.added == 1);
    CHECK(summary.scores.at("mae") == Approx(10).margin(0.05));
    CHECK(later.predict(line_points()).at("mean")[0] > before.at("mean")[0] + 0.1);
    CHECK(model.predict(line_points()) == before);
}

TEST_CASE("the seed decides a random fit, and the thread count does not") {
    const auto means = [](int seed, std::size_t threads) {
        api::set_threads(threads);
        const std::string settings = line_data + "seed: " + std::to_string(seed) +
                                     "\nmodel: {type: field, width: 8, "
                                     "inference: {type: map, members: 2, steps: 20}}";
        return api::Model::fit(line_table(), settings).predict(line_points()).at("mean");
    };
    CHECK(means(1, 1) == means(1, 2));
    CHECK(means(1, 1) != means(2, 0));
}

TEST_CASE("the API refuses bad input with an InputError") {
    const auto fit_error = [](const std::string& settings) {
        return message_of<InputError>([&] { api::Model::fit(line_table(), settings); });
    };
    check_contains(fit_error(line_data + "modle: {}"), "did you mean 'model'");
    check_contains(fit_error("data: {time: date, target: z}"), "'z'");
    check_contains(fit_error("data: {path: a.csv, time: date, target: y}"), "data.path");
    check_contains(message_of<InputError>([] { line_points().add_numbers("y", {1}); }),
                   "the column 'y' has 1 values, but the table has 2 rows");
    check_contains(message_of<InputError>([] {
                       line_points().add_numbers("x", {1, 2});
                   }),
                   "already has a column 'x'");
    check_contains(message_of<InputError>([] { api::Model::load("absent.bnf"); }), "absent.bnf");

    const api::Model model = api::Model::fit(line_table(), line_settings);
    CHECK_THROWS_AS(model.predict(api::Table().add_numbers("x", {1})), InputError);
    CHECK_THROWS_AS(model.predict(line_points(), {.quantiles = {1.5}}), InputError);
    CHECK_THROWS_AS(model.predict(line_points(), {.log_density = true}), InputError);
}

}  // namespace bnf::testing
