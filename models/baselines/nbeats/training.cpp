#include "nbeats/training.hpp"

#include "common/quantile_table.hpp"
#include "numerics/adam.hpp"

#include <bnf/normal.hpp>
#include <bnf/vectorised.hpp>

#include <limits>
#include <numeric>
#include <utility>

namespace bnf::baselines {

std::vector<float> Forecaster::covariates_at(std::span<const Window> windows,
                                             const Schema& schema) const {
    const std::size_t columns = covariates.size();
    if (columns == 0) {
        return {};
    }
    Frame frame{.schema = &schema};
    for (const auto [series, origin] : windows) {
        Reader::require(series->position.size() == schema.space.size());
        frame.time.push_back(static_cast<double>(series->first_step + origin));
        frame.space.insert(frame.space.end(), series->position.begin(), series->position.end());
    }
    frame.clock = frame.time;
    frame.site.assign(windows.size(), -1);
    frame.exogenous.resize(windows.size() * schema.exogenous.size());
    std::vector<float> values = covariates.compute(frame.rows());
    for (std::size_t at = 0; at < values.size(); ++at) {
        values[at] = covariates.columns()[at % columns].depends == Depends::row ? 0 : values[at];
    }
    return values;
}

Forecaster::Pass Forecaster::forecast(std::span<const Window> windows, const Schema& schema) const {
    Pass pass;
    const std::size_t columns = covariates.size();
    const std::vector<float> at_origins = covariates_at(windows, schema);
    std::vector<float> inputs(windows.size() * (architecture.window + columns));
    pass.scalings.reserve(windows.size());
    for (std::size_t w = 0; w < windows.size(); ++w) {
        const std::span<float> own =
            view(inputs, windows.size(), architecture.window + columns).row(w);
        pass.scalings.push_back(
            windows[w].series->read_window(windows[w].origin, own.first(architecture.window)));
        std::copy_n(at_origins.data() + w * columns, columns, own.last(columns).begin());
    }
    pass.outputs = network.forward(parameters, std::move(inputs), pass.tape);

    // The network corrects the quantiles of a normal distribution with the window's mean and
    // spread.
    const auto curves = view(pass.outputs, windows.size() * levels.size(), architecture.horizon);
    for (std::size_t curve = 0; curve < curves.rows; ++curve) {
        const auto offset = static_cast<float>(normal_quantile(levels[curve % levels.size()]));
        for (float& value : curves.row(curve)) {
            value += offset;
        }
    }
    return pass;
}

namespace {

struct Examples {
    std::vector<Window> training;
    std::vector<Window> validation;
    /// For each site, the step from which its record is held out.
    std::vector<std::int64_t> cuts;
};

/// A fifth of the sites hold out their last horizon, so the others still teach that time. As in
/// prediction, a window starts just after an observation. It needs one in its horizon, too.
Examples list_examples(const std::vector<Series>& all, std::size_t horizon, double history,
                       Random random) {
    Examples examples;
    std::vector<std::size_t> order(all.size());
    std::iota(order.begin(), order.end(), 0);
    random.shuffle(order);
    examples.cuts.resize(all.size());
    std::size_t holding = 0;
    for (const std::size_t site : order) {
        const Series& series = all[site];
        const std::size_t held =
            5 * holding < all.size() ? std::min(horizon, series.values.size() / 5) : 0;
        const std::int64_t cut = std::ssize(series.values) - static_cast<std::int64_t>(held);
        const std::size_t before = examples.validation.size();
        examples.cuts[site] = cut;
        std::int64_t previous = -1;
        for (std::int64_t at = 0; at < std::ssize(series.values); ++at) {
            if (!series.observed(at)) {
                continue;
            }
            const bool recent =
                static_cast<double>(cut - at) <= history * static_cast<double>(horizon);
            if (recent && previous >= 0 && at - previous <= static_cast<std::int64_t>(horizon)) {
                (at < cut ? examples.training : examples.validation)
                    .push_back({&series, previous + 1});
            }
            previous = at;
        }
        holding += examples.validation.size() > before ? 1 : 0;
    }
    constexpr std::size_t enough = 256;
    random.shuffle(examples.validation);
    examples.validation.resize(std::min(examples.validation.size(), enough));
    return examples;
}

/// The mean quantile loss over the observed steps of each horizon, up to `end(series)`. Replaces
/// the pass's outputs by the loss's gradient.
template <class End>
double score(const Forecaster& forecaster, std::span<const Window> windows, const End& end,
             Forecaster::Pass& pass) {
    const std::size_t horizon = forecaster.architecture.horizon;
    const std::size_t levels = forecaster.levels.size();
    const std::size_t columns = forecaster.covariates.size();
    const std::vector<float> outputs =
        std::exchange(pass.outputs, std::vector<float>(pass.outputs.size()));
    double loss = 0;
    double count = 0;
    for (std::size_t w = 0; w < windows.size(); ++w) {
        const Series& series = *windows[w].series;
        const Scaling& scaling = pass.scalings[w];
        const float* coefficients = outputs.data() + forecaster.first_coefficient(pass, w);
        float* by_coefficients = pass.outputs.data() + forecaster.first_coefficient(pass, w);
        for (std::size_t step = 0; step < horizon; ++step) {
            const std::int64_t at = windows[w].origin + static_cast<std::int64_t>(step);
            if (at >= end(series) || !series.observed(at)) {
                continue;
            }
            const float* x = series.covariates.data() + static_cast<std::size_t>(at) * columns;
            const float shift = std::transform_reduce(x, x + columns, coefficients, 0.0F);
            float by_shift = 0;
            for (std::size_t q = 0; q < levels; ++q) {
                const std::size_t cell = (w * levels + q) * horizon + step;
                const double level = forecaster.levels[q];
                const double excess = series.values[at] - scaling.restore(outputs[cell] + shift);
                loss += pinball(excess, level);
                count += 1;
                pass.outputs[cell] =
                    static_cast<float>(scaling.scale * (static_cast<double>(excess < 0) - level));
                by_shift += pass.outputs[cell];
            }
            for_each_lane(columns, [=](std::size_t k) { by_coefficients[k] += by_shift * x[k]; });
        }
    }
    const auto share = static_cast<float>(1 / count);
    for (float& slope : pass.outputs) {
        slope *= share;
    }
    return loss / count;
}

double validation_loss(const Forecaster& forecaster, const std::vector<Window>& windows,
                       const Schema& schema) {
    Forecaster::Pass pass = forecaster.forecast(windows, schema);
    const double loss = score(
        forecaster, windows, [](const Series& series) { return std::ssize(series.values); }, pass);
    if (!std::isfinite(loss)) {
        throw FitError("nbeats diverged; lower its 'rate'");
    }
    return loss;
}

}  // namespace

void train(Forecaster& forecaster, const std::vector<Series>& all, const Schema& schema,
           const Schedule& schedule, Fitting& fitting) {
    constexpr std::size_t steps_per_check = 50;
    Random random(fitting.seed());
    const std::size_t horizon = forecaster.architecture.horizon;
    const Examples examples = list_examples(all, horizon, schedule.history, random.stream(0));
    if (examples.training.empty() || examples.validation.empty()) {
        throw FitError(
            "the series are too short or too sparse for nbeats: it needs sites with "
            "several observations no more than a horizon (" +
            std::to_string(horizon) + " steps) apart; raise 'horizon', or use another model");
    }
    forecaster.parameters = forecaster.network.initial_parameters(random.stream(1));
    std::vector<float> best = forecaster.parameters;
    double least = validation_loss(forecaster, examples.validation, schema);
    std::size_t best_step = 0;
    fitting.loss(0, 0, least);

    numerics::Adam adam(best.size(), {});
    std::vector<float> gradient(best.size());
    std::vector<Window> batch(schedule.batch_size);
    for (std::size_t step = 1; step <= schedule.steps; ++step) {
        for (Window& window : batch) {
            window = examples.training[random.below(examples.training.size())];
        }
        Forecaster::Pass pass = forecaster.forecast(batch, schema);
        score(
            forecaster, batch,
            [&](const Series& series) { return examples.cuts[&series - all.data()]; }, pass);
        forecaster.network.backward(forecaster.parameters, pass.tape, pass.outputs, gradient);
        const double done = (step - 1.0) / schedule.steps;
        const numerics::Adam::Rule rule =
            adam.at(step - 1, schedule.rate * (1 + std::cos(std::numbers::pi * done)) / 2);
        // The small addition keeps a dead unit's moments out of slow subnormals.
        for_each_lane(gradient.size(),
                      [rule, x = forecaster.parameters.data(), g = gradient.data()](std::size_t i) {
                          x[i] += rule(i, g[i] + 1e-16F);
                      });
        fitting.progress(done);

        if (step % steps_per_check == 0 || step == schedule.steps) {
            const double loss = validation_loss(forecaster, examples.validation, schema);
            fitting.loss(0, step, loss);
            if (loss < least) {
                least = loss;
                best = forecaster.parameters;
                best_step = step;
            } else if (step - best_step >= schedule.patience) {
                break;
            }
        }
    }
    forecaster.parameters = std::move(best);
    fitting.chose("steps", best_step);
}

}  // namespace bnf::baselines
