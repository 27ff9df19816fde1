#include "nbeats/training.hpp"

#include "common/quantile_table.hpp"
#include "numerics/adam.hpp"

#include <bnf/normal.hpp>
#include <bnf/vectorised.hpp>

#include <limits>

namespace bnf::baselines {

Forecaster::Pass Forecaster::forecast(std::span<const Window> windows) const {
    Pass pass;
    std::vector<float> inputs(windows.size() * architecture.window);
    pass.scalings.reserve(windows.size());
    for (std::size_t w = 0; w < windows.size(); ++w) {
        pass.scalings.push_back(windows[w].series->read_window(
            windows[w].origin, view(inputs, windows.size(), architecture.window).row(w)));
    }
    pass.quantiles = network.forward(parameters, std::move(inputs), pass.tape);

    // The network corrects the quantiles of a normal distribution with the window's mean and
    // spread.
    const auto curves = view(pass.quantiles, windows.size() * levels.size(), architecture.horizon);
    for (std::size_t curve = 0; curve < curves.rows; ++curve) {
        const auto offset = static_cast<float>(normal_quantile(levels[curve % levels.size()]));
        for (float& value : curves.row(curve)) {
            value += offset;
        }
    }
    return pass;
}

namespace {

/// Where the end of a record that is held out for early stopping begins.
std::int64_t held_out_from(const Series& series, std::size_t horizon) {
    return std::ssize(series.values) -
           static_cast<std::int64_t>(std::min(horizon, series.values.size() / 5));
}

struct Examples {
    std::vector<Window> training;
    std::vector<Window> validation;
};

/// As in prediction, a window starts just after an observation. It needs one in its horizon, too.
Examples list_examples(const std::vector<Series>& all, std::size_t horizon, Random random) {
    Examples examples;
    for (const Series& series : all) {
        const std::int64_t cut = held_out_from(series, horizon);
        std::int64_t previous = -1;
        for (std::int64_t at = 0; at < std::ssize(series.values); ++at) {
            if (!series.observed(at)) {
                continue;
            }
            if (previous >= 0 && at - previous <= static_cast<std::int64_t>(horizon)) {
                (at < cut ? examples.training : examples.validation)
                    .push_back({&series, previous + 1});
            }
            previous = at;
        }
    }
    constexpr std::size_t enough = 256;
    random.shuffle(examples.validation);
    examples.validation.resize(std::min(examples.validation.size(), enough));
    return examples;
}

/// The mean quantile loss over the observed steps of each horizon. Training sees none of the
/// held-out steps. Replaces the pass's quantiles by the loss's gradient.
double score(const Forecaster& forecaster, std::span<const Window> windows, bool training,
             Forecaster::Pass& pass) {
    const std::size_t horizon = forecaster.architecture.horizon;
    const std::size_t levels = forecaster.levels.size();
    const auto curves = view(pass.quantiles, windows.size() * levels, horizon);
    double loss = 0;
    double count = 0;
    for (std::size_t curve = 0; curve < curves.rows; ++curve) {
        const auto [series, origin] = windows[curve / levels];
        const Scaling& scaling = pass.scalings[curve / levels];
        const double level = forecaster.levels[curve % levels];
        const std::int64_t end =
            training ? held_out_from(*series, horizon) : std::ssize(series->values);
        std::int64_t at = origin;
        for (float& value : curves.row(curve)) {
            double slope = 0;
            if (at < end && series->observed(at)) {
                const double excess = series->values[at] - scaling.restore(value);
                loss += pinball(excess, level);
                count += 1;
                slope = scaling.scale * (static_cast<double>(excess < 0) - level);
            }
            value = static_cast<float>(slope);
            ++at;
        }
    }
    const auto share = static_cast<float>(1 / count);
    for (float& slope : pass.quantiles) {
        slope *= share;
    }
    return loss / count;
}

double validation_loss(const Forecaster& forecaster, const std::vector<Window>& windows) {
    Forecaster::Pass pass = forecaster.forecast(windows);
    const double loss = score(forecaster, windows, false, pass);
    if (!std::isfinite(loss)) {
        throw FitError("nbeats diverged; lower its 'rate'");
    }
    return loss;
}

}  // namespace

void train(Forecaster& forecaster, const std::vector<Series>& all, const Schedule& schedule,
           Fitting& fitting) {
    constexpr std::size_t steps_per_check = 50;
    Random random(fitting.seed());
    const std::size_t horizon = forecaster.architecture.horizon;
    const Examples examples = list_examples(all, horizon, random.stream(0));
    if (examples.training.empty() || examples.validation.empty()) {
        throw FitError(
            "the series are too short or too sparse for nbeats: it needs sites with "
            "several observations no more than a horizon (" +
            std::to_string(horizon) + " steps) apart; raise 'horizon', or use another model");
    }
    forecaster.parameters = forecaster.network.initial_parameters(random.stream(1));
    std::vector<float> best = forecaster.parameters;
    double least = validation_loss(forecaster, examples.validation);
    std::size_t best_step = 0;
    fitting.loss(0, 0, least);

    numerics::Adam adam(best.size(), {});
    std::vector<float> gradient(best.size());
    std::vector<Window> batch(schedule.batch_size);
    for (std::size_t step = 1; step <= schedule.steps; ++step) {
        for (Window& window : batch) {
            window = examples.training[random.below(examples.training.size())];
        }
        Forecaster::Pass pass = forecaster.forecast(batch);
        score(forecaster, batch, true, pass);
        forecaster.network.backward(forecaster.parameters, pass.tape, pass.quantiles, gradient);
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
            const double loss = validation_loss(forecaster, examples.validation);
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
