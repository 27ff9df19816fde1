#include "kriging/mean.hpp"

#include "kriging/cycles.hpp"

#include <algorithm>
#include <numeric>

namespace bnf::kriging {
namespace {

/// Shorter records leave the sites' levels to the covariance.
constexpr std::size_t record_for_effects = 20;

/// Inverse variances with a mean of 1. What the targets vary by besides their noise is estimated by
/// the method of moments.
Vector weights_of(const Rows& rows, const Vector& noise) {
    double precision = 0;
    double sum = 0;
    for (std::size_t r = 0; r < noise.size(); ++r) {
        precision += 1 / noise[r];
        sum += rows.target[r] / noise[r];
    }
    double squares = 0;
    for (std::size_t r = 0; r < noise.size(); ++r) {
        squares += square(rows.target[r] - sum / precision) / noise[r];
    }
    const auto count = static_cast<double>(noise.size());
    Vector weights = noise;
    for (double& weight : weights) {
        weight = 1 / (weight + std::max(squares - count, 0.2 * count) / precision);
    }
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (double& weight : weights) {
        weight *= count / total;
    }
    return weights;
}

/// The cycles of a whole number of steps that the rows span three times.
Vector whole_periods(const Rows& rows, const Trend& trend) {
    Vector periods = calendar_periods(*rows.schema);
    std::erase_if(periods, [&](double p) { return p * rows.schema->step_seconds > 3e7; });
    if (rows.schema->step_seconds == 0) {
        periods = trend.periods();
    }
    std::erase_if(periods, [&](double period) {
        return period != std::round(period) || 3 * period > rows.time.back() - rows.time.front() ||
               2 * period > static_cast<double>(rows.size());
    });
    std::ranges::sort(periods);
    return periods;
}

}  // namespace

Mean::Mean(const Rows& rows, const Network& network, const Vector& noise,
           const std::optional<Vector>& periods, Random random, const Host& host, bool site_effects)
    : trend_(rows, weights_of(rows, noise), periods), rows_(static_cast<double>(rows.size())) {
    // The sites' own regressions weigh all rows alike, so they would learn from the noisiest.
    if (site_effects && noise.empty() && network.typical_record() >= record_for_effects &&
        network.times().size() >= record_for_effects) {
        fit_sites(rows, network, random, host);
    }
}

Mean Mean::refitted(const Rows& rows, std::vector<Point> points, const Vector& noise, Random random,
                    const Host& host) const {
    Mean other;
    other.trend_ = trend_;
    other.trend_.refit(rows, weights_of(rows, noise));
    other.count_rows(rows.size());
    if (!effects_.empty()) {
        other.fit_sites(rows, Network(std::move(points)), random, host);
    }
    return other;
}

void Mean::fit_sites(const Rows& rows, const Network& network, Random random, const Host& host) {
    Vector left = trend_(rows);
    for (std::size_t r = 0; r < left.size(); ++r) {
        left[r] = (rows.target[r] - left[r]) / trend_.scale();
    }
    effects_ = SiteEffects(network, rows.clock, left, trend_.site_frequencies(), random, host);

    const Vector periods = trend_.seasonal() ? whole_periods(rows, trend_) : Vector();
    if (periods.empty()) {
        return;
    }
    const std::vector<SiteEffect> effects = effects_.at(network.points(), rows.clock);
    for (std::size_t r = 0; r < left.size(); ++r) {
        left[r] = (left[r] - effects[r].level) / effects[r].scale;
    }
    levels_ = Profile(rows, periods, left);
    double size = 1e-12;
    for (const double anomaly : left) {
        size += std::abs(anomaly) / rows_;
    }
    for (double& anomaly : left) {
        anomaly = std::abs(anomaly) / size - 1;
    }
    sizes_ = Profile(rows, {periods.front()}, left);
}

std::vector<Context> Mean::at(const Rows& rows, std::span<const Point> points, bool as_new) const {
    const Vector trend = trend_(rows);
    const std::vector<SiteEffect> effects = effects_.at(points, rows.clock, as_new);
    // Anomalies about a fitted mean are smaller than those still to come.
    const double trend_variance = static_cast<double>(trend_.columns()) / rows_;
    std::vector<Context> result(rows.size());
    for (std::size_t r = 0; r < rows.size(); ++r) {
        const std::int32_t site = as_new ? -1 : rows.site[r];
        const double clock = rows.clock[r];
        const double scale = trend_.scale() * effects[r].scale;
        result[r] = {.offset = trend[r] + trend_.scale() * effects[r].level +
                               scale * levels_.at(site, clock),
                     .scale = scale * std::max(1 + sizes_.at(site, clock), 0.3),
                     .level_variance = square(trend_.scale()) * effects[r].level_variance +
                                       square(scale) * trend_variance,
                     .unseen_variance = trend_.unseen_variance(rows.time[r], clock, scale),
                     .clock = clock};
    }
    return result;
}

void Mean::save(Writer& out) const {
    trend_.save(out);
    effects_.save(out);
    levels_.save(out);
    sizes_.save(out);
    out.put(rows_);
}

void Mean::load(Reader& in, std::uint32_t layout, bool first_layout) {
    trend_.load(in, layout);
    effects_.load(in, first_layout);
    if (layout >= 2) {
        levels_.load(in);
        sizes_.load(in);
        in.get(rows_);
    }
}

}  // namespace bnf::kriging
