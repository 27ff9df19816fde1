#include "kriging/predictor.hpp"

#include "kriging/estimation.hpp"
#include "kriging/simulation.hpp"

#include <algorithm>

namespace bnf::kriging {
namespace {

constexpr std::size_t blended = all_situations.size();

}  // namespace

void Predictor::fit(const Rows& training, Fitting& fitting) {
    const Random random(fitting.seed());
    fitting.require_memory(300.0 * static_cast<double>(training.size()), "kriging");
    situations_ = Situations(training);
    kriged_.fit_mean(training, {}, settings_.periods, random.stream(0), host_);
    const Vector targets(training.target.begin(), training.target.end());
    median_ = quantile_of(targets, 0.5);
    range_ = std::max(quantile_of(targets, 0.9) - quantile_of(targets, 0.1),
                      kriged_.mean.trend().scale());
    fitting.progress(0.1);
    kriged_.fit_covariance(settings_.trials, settings_.neighbours, random.stream(1), host_,
                           [&] { fitting.progress(0.3); });
    fitting.progress(0.6);

    std::vector<Blend::Check> checks;
    if (settings_.empirical) {
        checks = kriged_.blend.tune(kriged_.mean.effects().frequencies(), settings_.neighbours,
                                    settings_.trials / 25, random.stream(2), host_);
    }
    fitting.progress(0.85);
    if (settings_.calibrate) {
        calibrate(training, checks, random.stream(3));
    }
    kriged_.report(*training.schema, fitting);
    fitting.progress(1);
}

void Predictor::update(const Rows& rows) {
    Process& anomaly = kriged_.anomaly;
    const std::vector<Point> added = kriged_.embedding(rows);
    const std::vector<Context> around = kriged_.mean.at(rows, added);
    std::vector<Point> points;
    Vector values;
    for (const auto [is_added, i] : merge_records(anomaly.network.points(), added)) {
        points.push_back(is_added ? added[i] : anomaly.network[i]);
        values.push_back(is_added ? (rows.target[i] - around[i].offset) / around[i].scale
                                  : anomaly.values[i]);
    }
    anomaly.set_points(std::move(points));
    anomaly.values = std::move(values);
    kriged_.blend.forget();
    situations_.extend(rows);
}

Vector Predictor::features(const Context& context, const Anomaly& given, double lead) const {
    const auto& [mean, variance, parametric, empirical] = given;
    Vector result;
    if (empirical) {
        result = kriged_.blend.features(parametric, *empirical);
    }
    const Trend& trend = kriged_.mean.trend();
    const double level = std::asinh(4 * (context.offset + context.scale * mean - median_) / range_);
    result.insert(result.end(), {std::log(variance), std::log(parametric.near_roughness),
                                 std::log(parametric.roughness), level, square(level),
                                 std::asinh(mean), std::log(context.scale / trend.scale())});
    const Vector& frequencies = trend.site_frequencies();
    append_waves(frequencies.empty() ? Vector() : Vector{frequencies[0]}, context.clock, result);
    if (lead > 0 && !first_layout_) {
        const double steps = lead / kriged_.anomaly.network.spacing().step;
        result.insert(result.end(), {std::log(steps), 1 / (1 + steps)});
    }
    return result;
}

void Predictor::calibrate(const Rows& training, const std::vector<Blend::Check>& checks,
                          Random random) {
    const Process& anomaly = kriged_.anomaly;
    const std::vector<Context> known = kriged_.mean.at(training, anomaly.network.points());
    const auto make_case = [&](Index i, const Anomaly& given, double lead) {
        return ErrorModel::Case{features(known[i], given, lead),
                                (anomaly.values[i] - given.mean) / std::sqrt(given.variance)};
    };
    std::array<std::vector<ErrorModel::Case>, blended + 1> cases;
    for (const Situation situation : all_situations) {
        const std::vector<MaskedPoint> masked =
            mask_points(anomaly.network, situation, settings_.trials, random.stream(situation));
        cases[situation].resize(masked.size());
        host_.parallel_for(masked.size(), [&](std::size_t t) {
            const auto& [i, mask] = masked[t];
            const Point& point = anomaly.network[i];
            const Conditional parametric = anomaly.predict(point, settings_.neighbours, mask);
            cases[situation][t] =
                make_case(i, kriged_.combine(parametric, {}), point.time - mask.latest);
        });
    }
    for (const auto& [i, parametric, empirical] : checks) {
        cases[blended].push_back(make_case(i, kriged_.combine(parametric, empirical), 0));
    }
    host_.parallel_for(cases.size(),
                       [&](std::size_t c) { calibrations_[c] = ErrorModel(cases[c]); });
}

std::vector<Answer> Predictor::answer(const Rows& rows) const {
    const Process& anomaly = kriged_.anomaly;
    const std::vector<Point> points = kriged_.embedding(rows);
    const std::vector<Context> around = kriged_.mean.at(rows, points);
    const std::vector<double>& times = anomaly.network.times();
    std::vector<Answer> answers(rows.size());
    for (std::size_t r = 0; r < rows.size(); ++r) {
        const Situation situation = situations_.of(rows, r);
        const Context& context = around[r];
        const Anomaly given = kriged_.combine(anomaly.predict(points[r], settings_.neighbours),
                                              kriged_.blend.predict(points[r]));
        const ErrorModel& errors =
            calibrations_[given.empirical ? blended : std::size_t{situation}];
        const double lead = std::max(rows.time[r] - times.back(), times.front() - rows.time[r]);
        const double level_variance =
            situation != at_gap ? context.level_variance
            : first_layout_     ? 0
                                : kriged_.level_variance_in_gap(rows.site[r], context, given);
        const double spread = settings_.spread[situation];
        answers[r] = {
            .mean = context.offset + context.scale * given.mean,
            .level_sd = spread * std::sqrt(level_variance + context.unseen_variance),
            .sd = spread * context.scale * std::sqrt(given.variance) *
                  errors.factor(features(context, given, lead)),
            .noise_share = std::min(anomaly.covariance.nugget() / given.parametric.variance, 1.0),
            .shape = &errors.shape()};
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
    const std::vector<Point> points = kriged_.embedding(rows);
    simulate_errors(kriged_.anomaly, points, settings_.neighbours * 2 / 3, false, random.stream(0),
                    host_, out);

    // The error of a site's level is the same at all times.
    const Indices sites = number_sites(points);
    const Vector levels = kriged_.simulate_levels(points, out.columns, random.stream(1), host_);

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
            out(r, d) = given.mean + given.level_sd * levels[sites[r] * out.columns + d] +
                        given.sd * (given.shape->means[k] + given.shape->sds[k] * normal);
        }
    });
}

void Predictor::save(Writer& out) const {
    out.version(2);
    kriged_.embedding.save(out);
    situations_.save(out);
    kriged_.mean.save(out);
    kriged_.anomaly.save(out);
    kriged_.blend.save(out);
    for (const ErrorModel& calibration : calibrations_) {
        calibration.save(out);
    }
    out.put(median_, range_, first_layout_);
}

void Predictor::load(Reader& in) {
    const std::uint32_t layout = in.version(2, "kriging");
    kriged_.embedding.load(in);
    situations_.load(in);
    kriged_.mean.load(in, layout);
    kriged_.anomaly.load(in);
    kriged_.blend.load(in);
    for (ErrorModel& calibration : calibrations_) {
        calibration.load(in);
    }
    in.get(median_, range_);
    if (layout >= 2) {
        in.get(first_layout_);
    } else {
        first_layout_ = true;
        kriged_.mean.count_rows(kriged_.anomaly.network.size());
    }
}

}  // namespace bnf::kriging
