#include "kriging/predictor.hpp"

#include "kriging/estimation.hpp"
#include "kriging/simulation.hpp"

#include <bnf/choices.hpp>

#include <algorithm>

namespace bnf::kriging {
namespace {

/// Shorter records leave the sites' levels to the covariance.
constexpr std::size_t record_for_effects = 20;

constexpr std::size_t blended = all_situations.size();

}  // namespace

void Predictor::fit(const Rows& training, Fitting& fitting) {
    const Random random(fitting.seed());
    fitting.require_memory(250.0 * static_cast<double>(training.size()), "kriging");
    embedding_ = Embedding(training);
    if (embedding_.axes() < training.space.columns) {
        host_.warn(
            "kriging measures distance along three space columns and ignores the rest; "
            "list the others under data.exogenous");
    }
    situations_ = Situations(training);
    const Vector targets(training.target.begin(), training.target.end());
    trend_ = Trend(training, settings_.periods);
    median_ = quantile_of(targets, 0.5);
    range_ = std::max(quantile_of(targets, 0.9) - quantile_of(targets, 0.1), trend_.scale());
    anomaly_.network = Network(embedding_(training));
    const Network& network = anomaly_.network;
    fitting.progress(0.1);

    if (network.typical_record() >= record_for_effects &&
        network.times().size() >= record_for_effects) {
        Vector residuals = trend_(training);
        for (std::size_t r = 0; r < residuals.size(); ++r) {
            residuals[r] = (targets[r] - residuals[r]) / trend_.scale();
        }
        effects_ = SiteEffects(network, training.clock, residuals, trend_.site_frequencies(),
                               random.stream(0), host_);
    }
    const std::vector<Context> known = contexts(training, network.points());
    anomaly_.values.resize(known.size());
    for (std::size_t r = 0; r < known.size(); ++r) {
        anomaly_.values[r] = (targets[r] - known[r].offset) / known[r].scale;
    }
    estimate(anomaly_,
             {settings_.trials, std::min<std::size_t>(settings_.neighbours, 30), effects_.empty()},
             random.stream(1), host_, [&] { fitting.progress(0.3); });
    fitting.progress(0.6);

    std::vector<Blend::Check> checks;
    if (settings_.empirical) {
        checks = blend_.tune(effects_.frequencies(), settings_.neighbours, settings_.trials / 25,
                             random.stream(2), host_);
    }
    fitting.progress(0.85);
    if (settings_.calibrate) {
        calibrate(known, checks, random.stream(3));
    }
    report(*training.schema, fitting);
    fitting.progress(1);
}

std::vector<Predictor::Context> Predictor::contexts(const Rows& rows,
                                                    std::span<const Point> points) const {
    const Vector trend = trend_(rows);
    const std::vector<SiteEffect> effects = effects_.at(points, rows.clock);
    // Anomalies about a fitted mean are smaller than those still to come.
    const auto count = static_cast<double>(anomaly_.network.size());
    const double trend_variance = static_cast<double>(trend_.columns()) / count;
    std::vector<Context> result(rows.size());
    for (std::size_t r = 0; r < rows.size(); ++r) {
        const bool extrapolates = situations_.of(rows, r) != at_gap;
        const double variance =
            effects[r].level_variance + square(effects[r].scale) * trend_variance;
        result[r] = {.offset = trend[r] + trend_.scale() * effects[r].level,
                     .scale = trend_.scale() * effects[r].scale,
                     .level_sd = extrapolates ? trend_.scale() * std::sqrt(variance) : 0,
                     .clock = rows.clock[r]};
    }
    return result;
}

Predictor::Raw Predictor::raw(const Context& context, const Conditional& parametric,
                              const std::optional<Empirical>& empirical) const {
    Raw result{parametric.mean, parametric.variance, {}};
    if (empirical) {
        result.mean = blend_.mean(parametric, *empirical);
        result.variance = empirical->variance;
        result.features = {
            std::log(parametric.variance / empirical->variance), std::log(empirical->roughness),
            std::log(empirical->recent), blend_.drift().explained(empirical->lead),
            std::abs(empirical->mean - parametric.mean) / std::sqrt(result.variance)};
    }
    const double level =
        std::asinh(4 * (context.offset + context.scale * result.mean - median_) / range_);
    result.features.insert(result.features.end(),
                           {std::log(result.variance), std::log(parametric.near_roughness),
                            std::log(parametric.roughness), level, square(level),
                            std::asinh(result.mean), std::log(context.scale / trend_.scale())});
    const Vector& frequencies = trend_.site_frequencies();
    append_waves(frequencies.empty() ? Vector() : Vector{frequencies[0]}, context.clock,
                 result.features);
    return result;
}

void Predictor::calibrate(const std::vector<Context>& known,
                          const std::vector<Blend::Check>& checks, Random random) {
    const auto make_case = [&](Index i, const Conditional& parametric,
                               const std::optional<Empirical>& empirical) {
        Raw given = raw(known[i], parametric, empirical);
        const double error = (anomaly_.values[i] - given.mean) / std::sqrt(given.variance);
        return ErrorModel::Case{std::move(given.features), error};
    };
    std::array<std::vector<ErrorModel::Case>, blended + 1> cases;
    for (const Situation situation : all_situations) {
        const std::vector<MaskedPoint> masked =
            mask_points(anomaly_.network, situation, settings_.trials, random.stream(situation));
        cases[situation].resize(masked.size());
        host_.parallel_for(masked.size(), [&](std::size_t t) {
            const auto& [i, mask] = masked[t];
            cases[situation][t] = make_case(
                i, anomaly_.predict(anomaly_.network[i], settings_.neighbours, mask), std::nullopt);
        });
    }
    for (const auto& [i, parametric, empirical] : checks) {
        cases[blended].push_back(make_case(i, parametric, empirical));
    }
    host_.parallel_for(cases.size(),
                       [&](std::size_t c) { calibrations_[c] = ErrorModel(cases[c]); });
}

std::vector<Answer> Predictor::answer(const Rows& rows) const {
    const std::vector<Point> points = embedding_(rows);
    const std::vector<Context> around = contexts(rows, points);
    std::vector<Answer> answers(rows.size());
    for (std::size_t r = 0; r < rows.size(); ++r) {
        const Situation situation = situations_.of(rows, r);
        const Conditional parametric = anomaly_.predict(points[r], settings_.neighbours);
        const std::optional<Empirical> empirical = blend_.predict(points[r]);
        const Raw given = raw(around[r], parametric, empirical);
        const ErrorModel& calibration = calibrations_[empirical ? blended : std::size_t{situation}];
        const double spread = settings_.spread[situation];
        answers[r] = {
            .mean = around[r].offset + around[r].scale * given.mean,
            .level_sd = spread * around[r].level_sd,
            .sd = spread * around[r].scale * std::sqrt(given.variance) *
                  calibration.factor(given.features),
            .noise_share = std::min(anomaly_.covariance.nugget() / parametric.variance, 1.0),
            .shape = &calibration.shape()};
    }
    return answers;
}

void Predictor::draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const {
    constexpr std::size_t tile = 512;
    if (rows.size() == 0) {
        return;
    }
    const Random random(seed);
    std::vector<Answer> answers(rows.size());
    host_.parallel_for((rows.size() + tile - 1) / tile, [&](std::size_t t) {
        const Rows part = rows.slice(t * tile, std::min(tile, rows.size() - t * tile));
        std::ranges::copy(answer(part), answers.data() + t * tile);
    });
    const std::vector<Point> points = embedding_(rows);
    simulate_errors(anomaly_, points, settings_.neighbours * 2 / 3, false, random.stream(0), host_,
                    out);

    // The error of a site's level is the same at all times.
    const Indices sites = number_sites(points);
    std::vector<Point> places;
    for (std::size_t r = 0; r < rows.size(); ++r) {
        if (sites[r] == places.size()) {
            places.push_back({points[r].position, 0, points[r].site});
        }
    }
    Vector levels(places.size() * out.columns);
    const View<double> level_errors = view(levels, places.size(), out.columns);
    if (effects_.empty()) {
        for (std::size_t d = 0; d < out.columns; ++d) {
            const double shared = random.stream(1).stream(d).normal();
            for (std::size_t s = 0; s < places.size(); ++s) {
                level_errors(s, d) = shared;
            }
        }
    } else {
        simulate_errors(effects_.level_process(), places, 20, true, random.stream(1), host_,
                        level_errors);
    }

    host_.parallel_for(rows.size(), [&](std::size_t r) {
        const Answer& given = answers[r];
        // All places are wild or calm together at one step.
        Random of_step =
            random.stream(2).stream(static_cast<std::uint64_t>(std::llround(rows.time[r])));
        Random own = random.stream(3).stream(r);
        const double field = std::sqrt(1 - given.noise_share);
        const double rest = std::sqrt(given.noise_share);
        for (std::size_t d = 0; d < out.columns; ++d) {
            const std::size_t k = of_step.below(components);
            const double normal = field * out(r, d) + (noise ? rest * own.normal() : 0);
            out(r, d) = given.mean + given.level_sd * level_errors(sites[r], d) +
                        given.sd * (given.shape->means[k] + given.shape->sds[k] * normal);
        }
    });
}

void Predictor::report(const Schema& schema, Fitting& fitting) const {
    Value periods = Value::list();
    for (const double period : trend_.periods()) {
        periods.items().push_back(rounded(period, 5));
    }
    fitting.chose("kriging periods (steps)", periods);
    const Parameters& parameters = anomaly_.covariance.parameters();
    const double total = anomaly_.covariance.variance();
    Value covariance = Value::map();
    for (std::size_t k = 0; k < terms; ++k) {
        const double share = std::exp(parameters[at::variance + k]) / total;
        Value term = Value::map({{"share", rounded(share, 2)}});
        if (k < fields && embedding_.axes() > 0 && anomaly_.network.sites().size() > 1) {
            term.set(schema.geographic() ? "km" : "range",
                     rounded(std::exp(parameters[at::range + k]), 2));
        }
        if (anomaly_.network.times().size() > 1) {
            term.set("steps", rounded(std::exp(parameters[at::persistence + k]), 2));
        }
        if (share >= 0.001) {
            covariance.set(k < fields ? "field " + std::to_string(k + 1)
                                      : "site " + std::to_string(k + 1 - fields),
                           term);
        }
    }
    covariance.set("nugget", rounded(anomaly_.covariance.nugget() / total, 2));
    fitting.chose("kriging covariance", covariance);
    if (blend_.active()) {
        const Shrinkage& shrinkage = blend_.shrinkage();
        fitting.chose("kriging's empirical covariance",
                      Value::map({{"share", rounded(blend_.share(), 2)},
                                  {"prior steps", rounded(shrinkage.prior_weight, 2)},
                                  {"memory steps", rounded(shrinkage.memory, 2)},
                                  {"lags", shrinkage.lags}}));
    }
}

void Predictor::save(Writer& out) const {
    out.version(1);
    embedding_.save(out);
    situations_.save(out);
    trend_.save(out);
    effects_.save(out);
    anomaly_.save(out);
    blend_.save(out);
    for (const ErrorModel& calibration : calibrations_) {
        calibration.save(out);
    }
    out.put(median_, range_);
}

void Predictor::load(Reader& in) {
    in.version(1, "kriging");
    embedding_.load(in);
    situations_.load(in);
    trend_.load(in);
    effects_.load(in);
    anomaly_.load(in);
    blend_.load(in);
    for (ErrorModel& calibration : calibrations_) {
        calibration.load(in);
    }
    in.get(median_, range_);
}

}  // namespace bnf::kriging
