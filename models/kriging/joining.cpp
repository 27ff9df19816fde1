// How Kriged learns what the other variables add, from points that it holds out.
#include "kriging/estimation.hpp"
#include "kriging/kriged.hpp"

#include <algorithm>

namespace bnf::kriging {
namespace {

/// Points that are held out together.
struct HeldPoints {
    Indices targets;
    std::vector<Mask> masks;
    /// If they lie in gaps of one site's record: the rest of it.
    Indices kept;
};

/// Gaps of one length in a tenth of a site's record.
HeldPoints gaps_at_one_site(const Network& network, Random random) {
    constexpr std::size_t most = 32;
    constexpr std::size_t reach = 1000;
    const std::span<const Index> record =
        network.record(network[random.below(network.size())].site);
    const std::size_t window = std::clamp<std::size_t>(record.size() / 10, 1, reach / 2);
    const std::size_t first = random.below(record.size() - window + 1);
    const auto length = static_cast<std::size_t>(
        random.below(3) == 0 ? 1 : std::pow(static_cast<double>(window), random.uniform()));
    HeldPoints held;
    for (std::size_t k = first - std::min(first, reach);
         k < std::min(first + window + reach, record.size()); ++k) {
        const std::size_t phase = (k - first) % (3 * length + 3);
        if (k < first || k >= first + window || phase >= length) {
            held.kept.push_back(record[k]);
        } else if (random.below(window / 3 + 1) < most) {
            const std::size_t last = std::min(k - phase + length, first + window) - 1;
            held.targets.push_back(record[k]);
            held.masks.push_back(
                Mask::gap(network[record[k - phase]].time, network[record[last]].time));
        }
    }
    return held;
}

}  // namespace

void Kriged::fit_cokriging(const Rows& rows, std::size_t trials, std::size_t neighbours,
                           Random random, const Host& host) {
    constexpr std::size_t together = 64;
    const Network& network = anomaly.network;
    std::vector<HeldPoints> batches;
    for (const Situation situation : all_situations) {
        if (situation == at_gap && blend.active()) {
            for (std::size_t count = 0, b = 0;
                 count < std::min(2 * trials, network.size()) && b < trials; ++b) {
                batches.push_back(gaps_at_one_site(network, random.stream(4 + b)));
                count += batches.back().targets.size();
            }
            continue;
        }
        const auto masked = mask_points(network, situation, trials, random.stream(situation));
        for (std::size_t t = 0; t < masked.size(); ++t) {
            HeldPoints& batch = t % together == 0 ? batches.emplace_back() : batches.back();
            batch.targets.push_back(masked[t].target);
            batch.masks.push_back(masked[t].mask);
        }
    }
    others.fit({});
    std::vector<std::vector<Cokriging::Case>> parts(batches.size());
    host.parallel_for(batches.size(), [&](std::size_t b) {
        const HeldPoints& held = batches[b];
        if (held.targets.empty()) {
            return;
        }
        const Frame frame = select(rows, held.targets);
        const std::vector<Point> points = embedding(frame.rows());
        const bool as_new = held.masks[0].hides_whole_site();
        const std::vector<Context> own = mean.at(frame.rows(), points);
        const std::vector<Context> shown = as_new ? mean.at(frame.rows(), points, true) : own;
        const auto empirical = blend.predict_held(held.kept, held.targets, held.masks);
        parts[b].resize(points.size());
        answer({frame.rows(), points, held.masks, empirical, as_new}, neighbours,
               [&](std::size_t r, const Anomaly& given) {
                   const double target = own[r].offset + own[r].scale * completed(held.targets[r]);
                   const double error = (target - shown[r].offset) / shown[r].scale - given.mean;
                   parts[b][r] = {setting_of(points[r], held.masks[r]),
                                  error / std::sqrt(given.variance),
                                  {given.others.begin(), given.others.end()}};
               });
    });
    std::vector<Cokriging::Case> cases;
    for (std::vector<Cokriging::Case>& part : parts) {
        std::ranges::move(part, std::back_inserter(cases));
    }
    others.fit(cases);
}

void Kriged::report_cokriging(Fitting& fitting) const {
    Value correlations = Value::list();
    for (std::size_t variable = 0; variable <= others.size(); ++variable) {
        correlations.items().emplace_back(std::round(100 * others.correlation(variable)) / 100 +
                                          0.0);
    }
    fitting.chose("correlation of kriging's errors with each variable's", correlations);
}

Cokriging::Setting Kriged::setting_of(const Point& point, const Mask& mask) const {
    const Network& network = anomaly.network;
    const std::span<const double> times = network.record_times(point.site);
    if (point.time > std::min(mask.latest, network.times().back()) ||
        point.time < network.times().front()) {
        return Cokriging::future;
    }
    if (times.empty() || mask.hides_whole_site()) {
        return Cokriging::new_site;
    }
    const auto earlier = std::ranges::lower_bound(times, std::min(point.time, mask.from));
    const auto later = std::ranges::upper_bound(times, std::max(point.time, mask.to));
    const double lag = std::min(earlier == times.begin() ? never : point.time - *(earlier - 1),
                                later == times.end() ? never : *later - point.time);
    return lag <= 2 * network.spacing().step ? Cokriging::short_gap : Cokriging::long_gap;
}

}  // namespace bnf::kriging
