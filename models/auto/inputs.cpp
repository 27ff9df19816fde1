#include "auto/inputs.hpp"

#include "auto/surroundings.hpp"

#include <algorithm>

namespace bnf::recipe {
namespace {

constexpr double nothing = std::numeric_limits<double>::quiet_NaN();

/// One row, kriged.
struct KrigedRow {
    const Record& record;
    const Kriged& kriged;
    const Point& point;
    const Mask& mask;
    const Context& context;
    const Anomaly& given;

    const Network& network() const { return kriged.anomaly.network; }

    bool in_future() const {
        return point.time > std::min(mask.latest, network().times().back()) ||
               point.time < network().times().front();
    }
};

/// On the link's scale.
void set_baselines(const KrigedRow& row, bool as_new, Inputs& out) {
    const auto& [record, kriged, point, mask, context, given] = row;
    const Covariance& covariance = kriged.anomaly.covariance;
    const double whole = covariance.variance();
    const double variance = square(context.scale) * given.variance;
    const bool new_site = as_new || row.network().record(point.site).empty();
    // Near the site's own rows, the anomaly makes up for most of the error of its level.
    const double level = new_site ? context.level_variance
                         : row.in_future()
                             ? context.level_variance * std::min(given.variance / whole, 1.0)
                             : kriged.level_variance_in_gap(point.site, context, given);
    const double learned = new_site && !row.in_future() ? level : 0;
    // Much of the spread of rates may be the noise of counting, which no season changes.
    const double unseen =
        context.unseen_variance * (record.support().exposure ? std::min(whole, 1.0) : 1);
    const double centre = context.offset + context.scale * given.mean;
    const double spread = std::sqrt(variance + given.kept * learned);
    out.baselines[by_kriging] = {centre, spread, level - learned + unseen};
    out.baselines[by_climatology] = {context.offset,
                                     std::sqrt(square(context.scale) * whole + learned),
                                     context.level_variance * (learned > 0 ? 0 : 1) + unseen};
    out.level_share = level / (level + variance);
    out.noise_share = std::min(covariance.nugget() / given.parametric.variance, 1.0);
    // A forecast may go on growing, but neighbours alone do not multiply a site's record.
    out.knee = std::max(record.largest(as_new ? -1 : point.site),
                        row.in_future() ? std::abs(centre) + spread : 0);
}

Expectation expectation_of(const KrigedRow& row, const Baseline& kriging) {
    const Link& link = row.record.link();
    return {.centre = kriging.centre,
            .spread = kriging.spread,
            .offset = row.context.offset,
            .scale = row.context.scale,
            .rate = row.record.support().exposure
                        ? std::max(link.inverse(kriging.centre), 0.05 * link.shift)
                        : 0,
            .clock = row.context.clock,
            .step = row.network().spacing().step};
}

/// The logarithm of the typical change between the site's nearest 8 and 60 rows on each side, over
/// kriging's spread.
std::array<double, 2> log_roughness(const MaskedRecord& around) {
    constexpr std::array<std::size_t, 2> reaches{8, 60};
    std::array<Pool, 2> changes;
    for (const auto side : {Surroundings::earlier, Surroundings::later}) {
        double last = nothing;
        for (std::size_t k = 0; k < std::min(around.count(side), reaches[1]); ++k) {
            const Pool pool = around.own(side, k).pool;
            const double change = std::abs(pool.mean(pool.anomaly) - last);
            last = pool.mean(pool.anomaly);
            for (std::size_t r = k < reaches[0] ? 0 : 1; r < reaches.size() && k > 0; ++r) {
                changes[r].add({.weight = 1, .value = change});
            }
        }
    }
    const double unit = around.expectation().spread / around.expectation().scale;
    return {std::log(changes[0].mean(changes[0].value) / unit + 0.05),
            std::log(changes[1].mean(changes[1].value) / unit + 0.05)};
}

/// Writes the features of the two regressions. `expected` is the count at the mean rate, or 1.
void summarise(const KrigedRow& row, const MaskedRecord& around, double expected, Inputs& out) {
    const auto& [record, kriged, point, mask, context, given] = row;
    const Support& support = record.support();
    const Expectation& at = around.expectation();
    float* next = out.features.data();
    const auto put = [&next](std::initializer_list<double> features) {
        next = std::transform(features.begin(), features.end(), next,
                              [](double x) { return static_cast<float>(x); });
    };
    const double unit = kriged.mean.trend().scale();
    const std::array<double, 2> bounds{record.link()(support.lower), record.link()(support.upper)};
    for (const auto& [centre, spread, added] : out.baselines) {
        put({softly(4 * record.level().standardise(centre)), std::log(spread / unit)});
        for (const double bound : bounds) {
            put({std::isfinite(bound) && !support.angle ? softly((bound - centre) / spread) : 0});
        }
        put({support.exposure ? std::log(expected + 1e-9) : 0});
    }
    const std::array<std::size_t, 2> own{around.count(Surroundings::earlier),
                                         around.count(Surroundings::later)};
    const double lag = std::fmin(at.log_lag_of(around.own(Surroundings::earlier, 0)),
                                 at.log_lag_of(around.own(Surroundings::later, 0)));
    const auto [near, far] = log_roughness(around);
    const Vector& frequencies = kriged.mean.trend().site_frequencies();
    const double phase =
        frequencies.empty() ? 0 : 2 * std::numbers::pi * frequencies[0] * context.clock;
    put({square(out.features[Inputs::bounds[by_kriging]]),
         std::log(given.parametric.near_roughness), std::log(given.parametric.roughness),
         softly(given.mean), std::log(context.scale / unit), lag, near, far, std::cos(phase),
         std::sin(phase), std::log(given.kept)});
    if (given.empirical) {
        for (const double feature : kriged.blend.features(given.parametric, *given.empirical)) {
            put({feature});
        }
    } else {
        put({nothing, nothing, nothing, nothing, nothing});
    }
    // A gap that runs to the end of a site's record is an extrapolation, and records change.
    const bool open_ended = (own[0] == 0) != (own[1] == 0);
    const bool in_gap = !row.in_future() && own[0] + own[1] > 0;
    const Network& network = row.network();
    put({open_ended ? 1.0 : 0.0, open_ended && in_gap ? lag : 0,
         in_gap ? square((point.time - network.times().front()) / network.spacing().span)
                : nothing});
    // How all the sites together have moved in the last steps before a forecast.
    const double last =
        at.departure_of_rates_or_anomalies(around.all_sites(Surroundings::earlier, 0, 1));
    put({last - at.departure_of_rates_or_anomalies(around.all_sites(Surroundings::earlier, 1, 2)),
         last - at.departure_of_rates_or_anomalies(around.all_sites(Surroundings::earlier, 2, 4))});
}

void describe_place(const KrigedRow& row, std::span<const double> exogenous,
                    std::vector<float>& out) {
    const auto put = [&](double feature) { out.push_back(static_cast<float>(feature)); };
    put(row.point.position[0] / row.network().spacing().far);
    put(row.point.position[1] / row.network().spacing().far);
    for (std::size_t c = 0; c < exogenous.size(); ++c) {
        for (const double level : row.record.categories(c)) {
            put(exogenous[c] == level ? 1 : 0);
        }
        if (row.record.categories(c).empty()) {
            put(softly(2 * row.record.exogenous(c).standardise(exogenous[c])));
        }
    }
}

/// From a relative rate on the link's scale to a count.
void to_counts(const Record& record, double exposure, Inputs& inputs) {
    const Link& link = record.link();
    const auto rate_at = [&](double z) { return std::max(link.inverse(z), 0.02 * link.shift); };
    for (Baseline& baseline : inputs.baselines) {
        const auto [centre, spread, added] = baseline;
        const double rate = (rate_at(centre - spread) + rate_at(centre + spread)) / 2;
        const double relative = 1 / (rate * link.slope(rate));
        baseline = {std::log(rate * record.expected(exposure) + 1e-300),
                    std::tanh(spread * relative), std::min(added * square(relative), 1.0)};
    }
}

/// From the guesses of a cosine and a sine to those of an angle, on a line through kriging's.
void to_angle(Inputs& cosine, const Inputs& sine) {
    constexpr double degrees = 180 / std::numbers::pi;
    for (const Guess guess : {by_kriging, by_climatology}) {
        const Baseline x = cosine.baselines[guess];
        const Baseline y = sine.baselines[guess];
        const double length = square(x.centre) + square(y.centre) + 1e-12;
        const double across = std::hypot(x.spread * y.centre, y.spread * x.centre) / length;
        const double angle = degrees * std::atan2(y.centre, x.centre);
        const double around = guess == by_kriging ? angle : cosine.baselines[by_kriging].centre;
        cosine.baselines[guess] = {
            around + turn_between(around, angle), degrees * std::atan(across) + 1e-9,
            square(degrees) * std::min((x.added_variance + y.added_variance) / length, 1.0)};
        cosine.features[Inputs::bounds[guess] + 1] = static_cast<float>(std::log(across + 1e-12));
        cosine.features[Inputs::bounds[guess] + 2] = static_cast<float>(std::sqrt(length));
    }
    cosine.features.resize(Inputs::bounds.back());
}

}  // namespace

RecordLayout layout_of(const Record& record, std::size_t other_variables) {
    return {record.sites_repeat(), record.cycles(), other_variables, Inputs::bounds.back()};
}

std::vector<Inputs> read_inputs(const Record& record, const Krigings& krigings,
                                const Covariates& covariates, const Questions& questions,
                                std::size_t neighbours) {
    constexpr std::size_t summary = Inputs::bounds.back();
    const Rows& rows = questions.rows;
    std::vector<float> cells(rows.size() * covariates.size());
    const View<float> columns = view(cells, rows.size(), covariates.size());
    covariates.compute(rows, columns);
    std::vector<Inputs> result(rows.size());
    const Mask unmasked;
    for (const auto& kriged : krigings) {
        const std::vector<Context> contexts =
            kriged->mean.at(rows, questions.points, questions.as_new);
        MaskedRecord around(record, *kriged);
        kriged->answer(questions, neighbours, [&](std::size_t r, const Anomaly& given) {
            const Mask& mask = questions.masks.empty() ? unmasked : questions.masks[r];
            const KrigedRow row{record, *kriged, questions.points[r], mask, contexts[r], given};
            Inputs& out = result[r];
            if (kriged != krigings[0]) {
                Inputs sine;
                set_baselines(row, questions.as_new, sine);
                return to_angle(out, sine);
            }
            set_baselines(row, questions.as_new, out);
            out.blended = given.empirical.has_value();
            const Expectation expectation = expectation_of(row, out.baselines[by_kriging]);
            around.look_from(row.point, mask, given, expectation);
            out.features.reserve(summary + columns.columns + 2 + rows.exogenous.columns);
            out.features.resize(summary);
            const bool counts = record.support().exposure;
            summarise(row, around, counts ? record.expected(rows.exposure[r]) : 1, out);
            around.set_summary(out.features);
            covariates.read(around, columns.row(r));
            out.features.insert(out.features.end(), columns.row(r).begin(), columns.row(r).end());
            describe_place(row, rows.exogenous.row(r), out.features);
            if (counts) {
                to_counts(record, rows.exposure[r], out);
            }
        });
    }
    return result;
}

}  // namespace bnf::recipe
