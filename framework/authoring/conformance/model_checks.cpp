#include "authoring/conformance/instance.hpp"
#include "authoring/conformance/sample_data.hpp"
#include "authoring/conformance/silent_fitting.hpp"

#include <bnf/model.hpp>

#include <cmath>

namespace bnf::conformance {
namespace {

constexpr std::array asked_levels{0.025, 0.5, 0.975};

/// All that a Predictive says of its rows; a column that it does not give is empty.
struct Summaries {
    explicit Summaries(const Predictive& predictive) : rows(predictive.size()) {
        const Numbers blank(rows, std::nan(""));
        for (std::size_t q = 0; q < quantiles.size(); ++q) {
            quantiles[q] = blank;
            predictive.quantiles(std::span(asked_levels).subspan(q, 1),
                                 view(quantiles[q], rows, 1));
        }
        mean = variance = latent_mean = latent_variance = blank;
        if (!predictive.moments(mean, variance)) {
            mean = variance = {};
        }
        if (!predictive.latent(latent_mean, latent_variance)) {
            latent_mean = latent_variance = {};
        }
    }

    Numbers of_row(std::size_t r) const {
        Numbers values{quantiles[0][r], quantiles[1][r], quantiles[2][r]};
        for (const Numbers* column : {&mean, &variance, &latent_mean, &latent_variance}) {
            if (!column->empty()) {
                values.push_back((*column)[r]);
            }
        }
        return values;
    }

    std::size_t rows;
    std::array<Numbers, asked_levels.size()> quantiles;
    Numbers mean, variance, latent_mean, latent_variance;
};

class ModelInstance final : public Instance {
public:
    explicit ModelInstance(const PluginUnderTest& tested, Reader* stored = nullptr)
        : plugin(tested.make<Model>()) {
        if (stored != nullptr) {
            plugin->load(*stored);
            return;
        }
        // A copy that dies after fit(), as the host's training rows do.
        const Frame training = sample_data().training;
        SilentFitting fitting;
        plugin->fit(training.rows(), fitting);
    }

    Numbers answers(std::size_t inputs) const override {
        const Summaries given(*plugin->predict(sample_data().test_rows(inputs).rows()));
        Numbers all;
        for (std::size_t r = 0; r < given.rows; ++r) {
            append(all, given.of_row(r));
        }
        return all;
    }

    void save(Writer& out) const override { plugin->save(out); }

    std::unique_ptr<Model> plugin;
};

void check_each_row(const Model& model, const Rows& rows) {
    const Summaries given(*model.predict(rows));
    require(given.rows == rows.size(), "it predicts {} rows for {}", given.rows, rows.size());
    for (std::size_t r = 0; r < rows.size(); ++r) {
        const Numbers row = given.of_row(r);
        require(std::isfinite(row[1]) || (!given.mean.empty() && std::isfinite(given.mean[r])),
                "it gives neither a median nor a mean");
        require(!(row[0] > row[1] || row[1] > row[2]),
                "its quantiles are out of order: {:.6g}, {:.6g}, {:.6g}", row[0], row[1], row[2]);
        require(given.variance.empty() || given.variance[r] >= 0, "a variance is negative or NaN");
        const Numbers alone = Summaries(*model.predict(rows.slice(r, 1))).of_row(0);
        for (std::size_t i = 0; i < row.size(); ++i) {
            require(identical(row[i], alone.at(i)) ||
                        std::abs(row[i] - alone[i]) <= 1e-4 * (1 + std::abs(row[i])),
                    "a row gets {:.6g} in its tile, but {:.6g} alone", row[i], alone[i]);
        }
    }
}

void check_cdf_and_density(const Predictive& predictive) {
    const Summaries given(predictive);
    const bool discrete = predictive.discrete();
    Numbers above(given.rows), below(given.rows), log_density(given.rows);
    for (std::size_t q = 0; q < asked_levels.size(); ++q) {
        const Numbers& y = given.quantiles[q];
        const auto shifted = [&](double by) {
            Numbers points = y;
            for (double& point : points) {
                point += by;
            }
            return points;
        };
        const double step = discrete ? 0.5 : 1e-4;
        if (std::isnan(y[0]) || !predictive.cdf(shifted(step), above)) {
            continue;
        }
        predictive.cdf(shifted(-step), below);
        const bool has_density = predictive.log_density(y, log_density);
        for (std::size_t r = 0; r < given.rows; ++r) {
            require(below[r] - 1e-6 <= asked_levels[q] && asked_levels[q] <= above[r] + 1e-6,
                    "a quantile at {} is {:.6g}, where the CDF is {:.6g}", asked_levels[q], y[r],
                    above[r]);
            const double rise = above[r] - below[r];
            const double expected = rise > 1e-3 ? rise : rise / (2 * step);  // an atom, or not
            require(!has_density || std::abs(std::exp(log_density[r]) / expected - 1) < 0.01,
                    "at {:.6g} the density is {:.6g}, but the CDF's slope is {:.6g}", y[r],
                    std::exp(log_density[r]), expected);
        }
    }
}

/// Draws may come from a finite ensemble, so the test is coarse.
void check_model_draws(const Model& model, const Rows& rows) {
    constexpr std::size_t count = 200;
    Numbers draws(rows.size() * count, std::nan(""));
    Numbers again = draws;
    model.draw(rows, 1, true, view(draws, rows.size(), count));
    model.draw(rows, 1, true, view(again, rows.size(), count));
    require(draws == again, "two calls to draw() with one seed differ, or give NaN");
    const Summaries given(*model.predict(rows));
    double outside = 0;
    for (std::size_t i = 0; i < draws.size(); ++i) {
        const std::size_t r = i / count;
        outside += draws[i] < given.quantiles[0][r] || draws[i] > given.quantiles[2][r] ? 1 : 0;
    }
    const double share = outside / static_cast<double>(draws.size());
    require(share > 0.005 && share < 0.12, "{:.1f}% of its draws lie outside its 95% intervals",
            100 * share);
}

void check_predictions(const PluginUnderTest& tested) {
    const ModelInstance instance(tested);
    const Model& model = *instance.plugin;
    const Rows rows = sample_data().held_out.rows();
    check_each_row(model, rows);
    check_cdf_and_density(*model.predict(rows));
    if (model.traits().draws) {
        check_model_draws(model, rows);
    }
    try {
        check_each_row(model, sample_data().new_site.rows());
    } catch (const InputError&) {  // A model may refuse a site that it has not seen.
    } catch (const FitError&) {
    }
}

}  // namespace

std::vector<Check> model_checks() {
    return with_common_checks(
        {{"predictions", "quantiles, CDF, density and draws agree, whatever the tile",
          check_predictions},
         {"measurements", "any limits that it takes count, and any means agree with their parts",
          check_measurements},
         {"joining", "if it joins targets, each keeps its units, also once loaded", check_joining}},
        make_instance<ModelInstance>, /*state=*/true);
}

}  // namespace bnf::conformance
