#include "kriging/kriged.hpp"

#include "kriging/estimation.hpp"
#include "kriging/simulation.hpp"

#include <bnf/choices.hpp>

#include <algorithm>

namespace bnf::kriging {

void Kriged::fit_mean(const Rows& rows, const Vector& noise, const std::optional<Vector>& periods,
                      Random random, const Host& host) {
    embedding = shared_embedding ? *shared_embedding : Embedding(rows);
    if (embedding.axes() < rows.space.columns) {
        host.warn(
            "kriging measures distance along three space columns and ignores the rest; "
            "list the others under data.exogenous");
    }
    anomaly.network = Network(embedding(rows));
    periods_ = periods;
    const Vector targets = limits.any() ? limits.complete_roughly(rows.target) : Vector();
    Rows whole = rows;
    whole.target = limits.any() ? targets : rows.target;
    mean = Mean(whole, anomaly.network, noise, periods, random, host, site_effects);
    scale_stated_covariance(*rows.schema);
    set_values(whole, noise, host);
}

void Kriged::scale_stated_covariance(const Schema& schema) {
    if (const StatedCovariance* stated = anomaly.covariance.stated()) {
        anomaly.set_covariance(
            Covariance(stated->for_data(schema, embedding, anomaly.network, mean.trend().scale())));
    }
}

// With limits this is a stochastic EM algorithm: the covariance is estimated from the values that
// stand for them, and the mean from draws.
void Kriged::fit_covariance(const Rows& rows, std::size_t trials, std::size_t neighbours,
                            Random random, const Host& host, FunctionRef<void()> tick) {
    const auto impose_limits = [&] {
        set_values(rows, {}, host);
        limits.propagate(anomaly, host);
    };
    for (int left = !limits.any() ? 0 : limits.share() < 0.05 ? 1 : 4; left >= 0; --left) {
        const std::size_t effort = left > 0 ? std::min<std::size_t>(trials, 500) : trials;
        estimate(anomaly, {effort, std::min<std::size_t>(neighbours, 30), mean.effects().empty()},
                 random, host, tick);
        if (limits.any()) {
            impose_limits();
        }
        if (left > 0) {
            const Vector targets = completed_targets(rows);
            Rows whole = rows;
            whole.target = targets;
            mean = Mean(whole, anomaly.network, {}, periods_, random, host, site_effects);
            impose_limits();
            scale_stated_covariance(*rows.schema);
        }
    }
}

Vector Kriged::completed_targets(const Rows& rows) const {
    const std::vector<Context> known = mean.at(rows, anomaly.network.points());
    Vector targets(rows.size());
    for (Index r = 0; r < rows.size(); ++r) {
        targets[r] = known[r].offset + known[r].scale * completed(r);
    }
    return targets;
}

void Kriged::condition(const Rows& rows, const Vector& noise, const Host& host) {
    anomaly.set_points(embedding(rows));
    set_values(rows, noise, host);
    if (limits.any()) {
        limits.propagate(anomaly, host);
    }
    blend.forget();
}

void Kriged::set_values(const Rows& rows, const Vector& noise, const Host& host) {
    constexpr std::size_t piece = 1 << 14;
    const std::span<const Point> points = anomaly.network.points();
    anomaly.values.resize(rows.size());
    anomaly.errors = noise;
    host.parallel_for((rows.size() + piece - 1) / piece, [&](std::size_t p) {
        const std::size_t first = p * piece;
        const std::size_t count = std::min(piece, rows.size() - first);
        const std::vector<Context> known =
            mean.at(rows.slice(first, count), points.subspan(first, count));
        for (std::size_t r = first; r < first + count; ++r) {
            const Context& context = known[r - first];
            anomaly.values[r] = (rows.target[r] - context.offset) / context.scale;
            if (!noise.empty()) {
                anomaly.errors[r] /= square(context.scale);
            }
        }
    });
}

std::unique_ptr<Kriged> Kriged::with_mean_of(const Indices& kept, const Rows& rows,
                                             const Vector& noise, Random random,
                                             const Host& host) const {
    const Vector targets = limits.any() ? completed_targets(rows) : Vector();
    Rows whole = rows;
    whole.target = limits.any() ? targets : rows.target;
    const Frame frame = select(whole, kept);
    Vector kept_noise;
    for (std::size_t i = 0; i < kept.size() && !noise.empty(); ++i) {
        kept_noise.push_back(noise[kept[i]]);
    }
    auto other = std::make_unique<Kriged>();
    other->embedding = embedding;
    other->mean = mean.refitted(frame.rows(), embedding(frame.rows()), kept_noise, random, host);
    other->anomaly = anomaly;
    other->set_values(rows, noise, host);
    other->limits = limits;
    if (limits.any()) {
        other->limits.propagate(other->anomaly, host);
    }
    other->others = others;
    other->blend.copy_settings(blend);
    return other;
}

void Kriged::answer(const Questions& questions, std::size_t neighbours,
                    FunctionRef<void(std::size_t, const Anomaly&)> use) const {
    const std::span<const Point> points = questions.points;
    const std::span<const Mask> masks = questions.masks;
    const std::size_t count = others.size();
    std::vector<bool> as_new(count > 0 ? points.size() : 0);
    for (std::size_t r = 0; r < as_new.size(); ++r) {
        as_new[r] = questions.as_new || anomaly.network.record(points[r].site).empty();
    }
    const auto estimates = others.estimates(questions.rows, points, masks, as_new);
    std::vector<OtherVariable> said(count);
    const auto combine = [&](std::size_t r, const Conditioned& found) {
        const std::optional<Empirical> empirical = masks.empty() ? blend.predict(points[r])
                                                   : questions.empirical.empty()
                                                       ? std::nullopt
                                                       : questions.empirical[r];
        Anomaly given{.mean = empirical ? blend.mean(found.given, *empirical) : found.given.mean,
                      .variance = empirical ? empirical->variance : found.given.variance,
                      .parametric = found.given,
                      .empirical = empirical,
                      .neighbours = found.neighbours,
                      .others = said};
        if (count > 0) {
            const double sd = std::sqrt(given.variance);
            others.compare(points[r], {estimates.data() + r * count, count}, found, sd, said);
            const auto [shift, kept] =
                others.correct(setting_of(points[r], masks.empty() ? Mask() : masks[r]), said);
            given.mean += sd * shift;
            given.variance *= kept;
            given.kept = kept;
        }
        use(r, given);
    };
    anomaly.predict_each(points, masks, neighbours, count > 0, combine);
}

// Most of a level's error is shared with the site's own anomalies and its neighbours', and cancels.
// What is left is the mean of as many unexplained errors as the site has rows.
double Kriged::level_variance_in_gap(std::int32_t site, const Context& context,
                                     const Anomaly& given) const {
    const auto rows = static_cast<double>(anomaly.network.record(site).size());
    return mean.effects().empty() ? 0
                                  : square(context.scale) * given.variance / std::max(rows, 1.0);
}

Vector Kriged::simulate_levels(std::span<const Point> points, std::size_t draws, Random random,
                               const Host& host) const {
    const Indices sites = number_sites(points);
    const std::vector<Point> places = places_of(points, sites);
    Vector errors(places.size() * draws);
    const Vector mixing = others.mixing();
    if (mean.effects().empty()) {
        for (std::size_t i = 0; i < errors.size(); ++i) {
            errors[i] = errors[i % draws];
            if (i < draws) {
                fill_normals(random.stream(i), mixing, {&errors[i], 1});
            }
        }
    } else {
        simulate_errors(mean.effects().level_process(), places, 20, true, mixing, random, host,
                        view(errors, places.size(), draws));
    }
    return errors;
}

Value Kriged::describe_covariance(const Schema& schema) const {
    const Parameters& parameters = anomaly.covariance.parameters();
    const double total = anomaly.covariance.variance();
    Value covariance = Value::map();
    for (std::size_t k = 0; k < terms; ++k) {
        const double share = std::exp(parameters[at::variance + k]) / total;
        Value term = Value::map({{"share", rounded(share, 2)}});
        if (k < fields && embedding.axes() > 0 && anomaly.network.sites().size() > 1) {
            term.set(schema.geographic() ? "km" : "range",
                     rounded(std::exp(parameters[at::range + k]), 2));
        }
        if (anomaly.network.times().size() > 1) {
            term.set("steps", rounded(std::exp(parameters[at::persistence + k]), 2));
        }
        if (share >= 0.001) {
            covariance.set(k < fields ? "field " + std::to_string(k + 1)
                                      : "site " + std::to_string(k + 1 - fields),
                           term);
        }
    }
    covariance.set("nugget", rounded(anomaly.covariance.nugget() / total, 2));
    return covariance;
}

void Kriged::report(const Schema& schema, Fitting& fitting) const {
    Value periods = Value::list();
    for (const double period : mean.trend().periods()) {
        periods.items().push_back(rounded(period, 5));
    }
    fitting.chose("kriging periods (steps)", periods);
    const StatedCovariance* stated = anomaly.covariance.stated();
    fitting.chose("kriging covariance",
                  stated != nullptr ? stated->describe() : describe_covariance(schema));
    if (blend.active()) {
        const Shrinkage& shrinkage = blend.shrinkage();
        fitting.chose("kriging's empirical covariance",
                      Value::map({{"share", rounded(blend.share(), 2)},
                                  {"prior steps", rounded(shrinkage.prior_weight, 2)},
                                  {"memory steps", rounded(shrinkage.memory, 2)},
                                  {"lags", shrinkage.lags}}));
    }
}

}  // namespace bnf::kriging
