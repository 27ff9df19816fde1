#include "kriging/predictor.hpp"

#include "kriging/estimation.hpp"
#include "kriging/simulation.hpp"

#include <algorithm>
#include <utility>

namespace bnf::kriging {
namespace {

constexpr std::size_t blended = all_situations.size();

}  // namespace

void Predictor::fit(const Rows& training, std::span<const Censoring> censored, Fitting& fitting) {
    const Random random(fitting.seed());
    fitting.require_memory(300.0 * static_cast<double>(training.size()), "kriging");
    situations_ = Situations(training);
    kriged_.limits = Limits(censored);
    for (const Predictor* other : variables_) {
        if (other->kriged_.anomaly.network.size() > 0) {
            kriged_.shared_embedding = other->kriged_.embedding;
        }
    }
    kriged_.fit_mean(training, {}, settings_.periods, random.stream(0), host_);
    const Vector targets(training.target.begin(), training.target.end());
    median_ = quantile_of(targets, 0.5);
    range_ = std::max(quantile_of(targets, 0.9) - quantile_of(targets, 0.1),
                      kriged_.mean.trend().scale());
    fitting.progress(0.1);
    kriged_.fit_covariance(training, settings_.trials, settings_.neighbours, random.stream(1),
                           host_, [&] { fitting.progress(0.3); });
    fitting.progress(0.6);

    if (settings_.empirical && kriged_.limits.share() < 0.01) {
        checks_ = kriged_.blend.tune(kriged_.mean.effects().frequencies(), settings_.neighbours,
                                     settings_.trials / 25, random.stream(2), host_);
    }
    fitting.progress(0.85);
    if (!variables_.empty()) {
        schema_ = *training.schema;
        for (std::size_t r = 0; r < training.size(); ++r) {
            training_.append(training, r);
        }
        training_.schema = &schema_;
    } else if (settings_.calibrate) {
        calibrate(training, random.stream(3));
    }
    kriged_.report(*training.schema, fitting);
    fitting.progress(1);
}

void Predictor::join(std::vector<const Predictor*> all, std::size_t own) {
    variables_ = std::move(all);
    own_ = own;
}

void Predictor::refresh() {
    std::vector<const Kriged*> all(variables_.size());
    std::ranges::transform(variables_, all.begin(), [](const Predictor* x) { return &x->kriged_; });
    kriged_.others.join(all, own_, host_);
}

void Predictor::fit_jointly(Fitting& fitting) {
    const Random random(fitting.seed());
    refresh();
    kriged_.fit_cokriging(training_.rows(), settings_.trials, settings_.neighbours,
                          random.stream(4), host_);
    fitting.progress(0.5);
    if (settings_.calibrate) {
        calibrate(training_.rows(), random.stream(3));
    }
    kriged_.report_cokriging(fitting);
    training_ = {};
}

void Predictor::update(const Rows& rows, std::span<const Censoring> censored) {
    Process& anomaly = kriged_.anomaly;
    const std::vector<Point> added = kriged_.embedding(rows);
    const std::vector<Context> around = kriged_.mean.at(rows, added);
    std::vector<Point> points;
    Vector values;
    std::vector<Censoring> sides;
    const Limits& limits = kriged_.limits;
    for (const auto [is_added, i] : merge_records(anomaly.network.points(), added)) {
        points.push_back(is_added ? added[i] : anomaly.network[i]);
        values.push_back(is_added       ? (rows.target[i] - around[i].offset) / around[i].scale
                         : limits.any() ? limits.stated(i)
                                        : anomaly.values[i]);
        sides.push_back(!is_added          ? limits.side(i)
                        : censored.empty() ? Censoring::none
                                           : censored[i]);
    }
    anomaly.set_points(std::move(points));
    anomaly.values = std::move(values);
    anomaly.errors.clear();
    kriged_.limits = Limits(sides);
    if (limits.any()) {
        kriged_.limits.propagate(anomaly, host_);
    }
    kriged_.blend.forget();
    situations_.extend(rows);
}

Vector Predictor::features(const Context& context, const Anomaly& given, double lead) const {
    const auto& [mean, variance, parametric, empirical, kept, neighbours, others] = given;
    Vector result;
    result.reserve(16);
    if (empirical) {
        result = kriged_.blend.features(parametric, *empirical);
    }
    if (!others.empty()) {
        result.push_back(std::log(kept));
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

double Predictor::error_at(Index i, const Anomaly& given) const {
    const double sd = std::sqrt(given.variance);
    const Limits& limits = kriged_.limits;
    const double value = limits.side(i) == Censoring::none
                             ? kriged_.anomaly.values[i]
                             : Truncated(given.mean, sd, limits.stated(i), limits.side(i))
                                   .quantile(Random(i).uniform());
    return (value - given.mean) / sd;
}

void Predictor::calibrate(const Rows& training, Random random) {
    constexpr std::size_t together = 32;
    const Network& network = kriged_.anomaly.network;
    std::array<std::vector<ErrorModel::Case>, blended + 1> cases;
    for (std::size_t kind = 0; kind < cases.size(); ++kind) {
        Indices targets;
        std::vector<Mask> masks;
        std::vector<std::optional<Empirical>> empirical;
        const auto add = [&](Index i, Mask mask, const std::optional<Empirical>& said) {
            mask.others_too = targets.size() % 3 == 0;
            targets.push_back(i);
            masks.push_back(mask);
            empirical.push_back(said);
        };
        if (kind == blended) {
            for (const Blend::Check& check : std::exchange(checks_, {})) {
                add(check.target, check.mask, check.empirical);
            }
        } else {
            for (const auto& [i, mask] : mask_points(network, all_situations[kind],
                                                     settings_.trials, random.stream(kind))) {
                add(i, mask, std::nullopt);
            }
        }
        if (kind == at_new_site) {
            for (const auto& [i, mask] : mask_holes(network, settings_.trials, random.stream(5))) {
                add(i, mask, std::nullopt);
            }
        }
        cases[kind].resize(targets.size());
        host_.parallel_for((targets.size() + together - 1) / together, [&](std::size_t b) {
            const std::size_t first = b * together;
            const std::size_t count = std::min(together, targets.size() - first);
            const Frame frame = select(training, std::span(targets).subspan(first, count));
            const std::vector<Point> points = kriged_.embedding(frame.rows());
            const std::vector<Context> known = kriged_.mean.at(frame.rows(), points);
            const Questions questions{
                frame.rows(), points, {&masks[first], count}, {&empirical[first], count}};
            kriged_.answer(
                questions, settings_.neighbours, [&](std::size_t r, const Anomaly& given) {
                    cases[kind][first + r] = {
                        features(known[r], given, points[r].time - masks[first + r].latest),
                        error_at(targets[first + r], given)};
                });
        });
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
    const auto answer_row = [&](std::size_t r, const Anomaly& given) {
        const Situation situation = situations_.of(rows, r);
        const Context& context = around[r];
        const ErrorModel& errors =
            calibrations_[given.empirical ? blended : std::size_t{situation}];
        const double lead = std::max(rows.time[r] - times.back(), times.front() - rows.time[r]);
        const double level_variance =
            situation != at_gap ? given.kept * context.level_variance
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
    };
    kriged_.answer({rows, points}, settings_.neighbours, answer_row);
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
    const Vector mixing = kriged_.others.mixing();
    const std::vector<std::uint64_t> streams = stream_numbers(points, mixing);
    simulate_errors(kriged_.anomaly, points, settings_.neighbours * 2 / 3, false, mixing,
                    random.stream(0), host_, out);

    // The error of a site's level is the same at all times.
    const Indices sites = number_sites(points);
    const Vector levels = kriged_.simulate_levels(points, out.columns, random.stream(1), host_);

    host_.parallel_for(rows.size(), [&](std::size_t r) {
        const Answer& given = answers[r];
        // All places are wild or calm together at one step.
        Random of_step =
            random.stream(2).stream(static_cast<std::uint64_t>(std::llround(rows.time[r])));
        Vector own(out.columns);
        if (noise) {
            fill_normals(random.stream(3).stream(streams[r]), mixing, own);
        }
        const double field = std::sqrt(1 - given.noise_share);
        const double rest = std::sqrt(given.noise_share);
        for (std::size_t d = 0; d < out.columns; ++d) {
            const std::size_t k = of_step.below(components);
            const double normal = field * out(r, d) + rest * own[d];
            out(r, d) = given.mean + given.level_sd * levels[sites[r] * out.columns + d] +
                        given.sd * (given.shape->means[k] + given.shape->sds[k] * normal);
        }
    });
}

void Predictor::save(Writer& out) const {
    out.version(2);
    out.put(first_layout_);
    kriged_.embedding.save(out);
    situations_.save(out);
    kriged_.mean.save(out);
    kriged_.anomaly.save(out);
    kriged_.blend.save(out);
    for (const ErrorModel& calibration : calibrations_) {
        calibration.save(out);
    }
    out.put(median_, range_);
    kriged_.limits.save(out);
    kriged_.others.save(out);
}

void Predictor::load(Reader& in) {
    const std::uint32_t layout = in.version(2, "kriging");
    first_layout_ = true;
    if (layout >= 2) {
        in.get(first_layout_);
    }
    kriged_.embedding.load(in);
    situations_.load(in);
    kriged_.mean.load(in, layout, first_layout_);
    kriged_.anomaly.load(in, first_layout_);
    kriged_.blend.load(in);
    for (ErrorModel& calibration : calibrations_) {
        calibration.load(in);
    }
    in.get(median_, range_);
    if (layout < 2) {
        kriged_.mean.count_rows(kriged_.anomaly.network.size());
    } else {
        kriged_.limits.load(in, kriged_.anomaly.network.size());
        kriged_.others.load(in);
    }
}

}  // namespace bnf::kriging
