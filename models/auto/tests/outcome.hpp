// Fitting the recipe to a simulated panel, and looking at its predictions.
#pragma once

#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <bnf/random.hpp>

#include <numeric>

namespace bnf::testing {

constexpr const char* without_field = "{type: auto, neighbours: 16, trials: 200, try_field: false}";
constexpr const char* with_field = "{type: auto, neighbours: 16, trials: 200}";

inline double wave(double time, double x, double y) {
    return std::sin(time / 3 + 3 * x) + y;
}

/// Fits to six rows in seven, and predicts the seventh.
struct Outcome {
    Outcome(const Panel& panel, const char* yaml)
        : test(panel.where([](auto r) { return r % 7 == 3; })), model(make<Model>(yaml)) {
        model->fit(panel.where([](auto r) { return r % 7 != 3; }).rows(), fitting);
        summary = summarise(*model, test.rows());
        CHECK(summary == summarise(*reloaded(yaml, *model), test.rows()));
    }

    double rmse() const { return summary.rmse(test.target); }
    double coverage() const { return summary.coverage(test.target); }

    /// The predicted means' sum over that of `truth`.
    double mean_ratio(std::span<const double> truth) const {
        return std::reduce(summary.mean.begin(), summary.mean.end()) /
               std::reduce(truth.begin(), truth.end());
    }

    /// Each row's probability of at most y.
    std::vector<double> cdf(double y) const {
        std::vector<double> found(test.time.size());
        REQUIRE(model->predict(test.rows())->cdf(std::vector(found.size(), y), found));
        return found;
    }

    std::string recognised() const { return fitting.choices["target"].text(); }

    /// The mean of many draws is the predicted mean.
    void check_draws() const {
        constexpr std::size_t count = 400;
        const Rows rows = test.rows().slice(0, 10);
        std::vector<double> draws(rows.size() * count, std::nan(""));
        model->draw(rows, 1, true, view(draws, rows.size(), count));
        for (std::size_t r = 0; r < rows.size(); ++r) {
            const double mean =
                std::accumulate(&draws[r * count], &draws[r * count] + count, 0.0) / count;
            CHECK(mean == Approx(summary.mean[r]).margin(0.25 * std::sqrt(summary.variance[r])));
        }
    }

    Frame test;
    std::unique_ptr<Model> model;
    RecordedFitting fitting;
    Summary summary;
};

}  // namespace bnf::testing
