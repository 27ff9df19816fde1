#include "kriging/kriged.hpp"

#include "kriging/estimation.hpp"
#include "kriging/simulation.hpp"

#include <bnf/choices.hpp>

#include <algorithm>

namespace bnf::kriging {

void Kriged::fit_mean(const Rows& rows, const Vector& noise, const std::optional<Vector>& periods,
                      Random random, const Host& host) {
    embedding = Embedding(rows);
    if (embedding.axes() < rows.space.columns) {
        host.warn(
            "kriging measures distance along three space columns and ignores the rest; "
            "list the others under data.exogenous");
    }
    anomaly.network = Network(embedding(rows));
    mean = Mean(rows, anomaly.network, noise, periods, random, host, site_effects);
    if (const StatedCovariance* stated = anomaly.covariance.stated()) {
        anomaly.covariance = Covariance(
            stated->for_data(*rows.schema, embedding, anomaly.network, mean.trend().scale()));
    }
    set_values(rows, noise);
}

void Kriged::fit_covariance(std::size_t trials, std::size_t neighbours, Random random,
                            const Host& host, FunctionRef<void()> tick) {
    estimate(anomaly, {trials, std::min<std::size_t>(neighbours, 30), mean.effects().empty()},
             random, host, tick);
}

void Kriged::condition(const Rows& rows, const Vector& noise) {
    anomaly.set_points(embedding(rows));
    set_values(rows, noise);
    blend.forget();
}

void Kriged::set_values(const Rows& rows, const Vector& noise) {
    const std::vector<Context> known = mean.at(rows, anomaly.network.points());
    anomaly.values.resize(known.size());
    anomaly.errors = noise;
    for (std::size_t r = 0; r < known.size(); ++r) {
        anomaly.values[r] = (rows.target[r] - known[r].offset) / known[r].scale;
        if (!noise.empty()) {
            anomaly.errors[r] /= square(known[r].scale);
        }
    }
}

std::unique_ptr<Kriged> Kriged::with_mean_of(const Indices& kept, const Rows& rows,
                                             const Vector& noise, Random random,
                                             const Host& host) const {
    const Frame frame = select(rows, kept);
    Vector kept_noise;
    for (std::size_t i = 0; i < kept.size() && !noise.empty(); ++i) {
        kept_noise.push_back(noise[kept[i]]);
    }
    auto other = std::make_unique<Kriged>();
    other->embedding = embedding;
    other->mean = mean.refitted(frame.rows(), embedding(frame.rows()), kept_noise, random, host);
    other->anomaly = anomaly;
    other->set_values(rows, noise);
    other->blend.copy_settings(blend);
    return other;
}

Anomaly Kriged::combine(const Conditional& parametric,
                        const std::optional<Empirical>& empirical) const {
    return {empirical ? blend.mean(parametric, *empirical) : parametric.mean,
            empirical ? empirical->variance : parametric.variance, parametric, empirical};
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
    std::vector<Point> places;
    for (std::size_t r = 0; r < points.size(); ++r) {
        if (sites[r] == places.size()) {
            places.push_back({points[r].position, 0, points[r].site});
        }
    }
    Vector errors(places.size() * draws);
    if (mean.effects().empty()) {
        for (std::size_t i = 0; i < errors.size(); ++i) {
            errors[i] = i < draws ? random.stream(i).normal() : errors[i % draws];
        }
    } else {
        simulate_errors(mean.effects().level_process(), places, 20, true, random, host,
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
