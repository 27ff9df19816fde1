#include "kriging/blend.hpp"

#include <algorithm>
#include <cmath>

namespace bnf::kriging {
namespace {

constexpr std::size_t shortest_record = 20;

/// A site's covariance is estimated afresh for each of this many stretches of the period.
constexpr double epochs = 8;

/// The first and the last step of the stretch that holds a time.
std::array<double, 2> epoch_of(const Network& network, double time) {
    const double length = std::ceil((network.spacing().span + 1) / epochs);
    const double last =
        network.times().back() - length * std::floor((network.times().back() - time) / length);
    return {last - length + 1, last};
}

std::size_t depth_class(const Empirical& empirical) {
    return empirical.lead <= 2 ? 0 : 1;
}

double lead_of(const Network& network, std::span<const Index> record, double time) {
    const std::size_t at = network.before(record, time);
    return std::min(at > 0 ? time - network[record[at - 1]].time : never,
                    at < record.size() ? network[record[at]].time - time : never);
}

}  // namespace

/// All that is needed to predict one site over one stretch.
struct Blend::Local {
    Local(LocalCovariance learned, Square inverse, const Series& errors, const Drift& model,
          double from, double to)
        : covariance(std::move(learned)),
          precision(std::move(inverse)),
          first(from),
          drift(model.expect(errors, from, static_cast<std::size_t>(to - from) + 1)) {
        covariance.forget();
        const double reach = std::max((to - from) / 2, 10.0);
        double total = 0;
        for (std::size_t i = 0; i < errors.times.size(); ++i) {
            const double away = std::max({from - errors.times[i], errors.times[i] - to, 0.0});
            const double weight = 1 / square(1 + away / reach);
            recent += weight * square(errors.values[i]);
            total += weight;
        }
        recent /= total;
    }

    std::optional<Empirical> predict(double time, double lead, const Mask& mask = {}) const {
        Vector x = covariance.variables_at(time, mask);
        if (x.empty()) {
            return std::nullopt;
        }
        x.resize(precision.size());
        Imputer imputer(precision);
        const double length = imputer.complete(x);
        const auto known = static_cast<double>(x.size() - imputer.holes().size());
        return Empirical{.mean = x[0],
                         .variance = imputer.last_variance(),
                         .roughness = (length + 0.5) / (known + 0.5),
                         .drift = drift[static_cast<std::size_t>(time - first)],
                         .lead = lead,
                         .recent = recent / imputer.last_variance() + 1e-3};
    }

    LocalCovariance covariance;
    Square precision;
    double first;
    Vector drift;
    double recent = 0;
};

/// One site's record, less a block at some point and all after it, and less a few single steps.
struct Blend::Block {
    std::optional<LocalCovariance> covariance;
    Indices kept, held;
    /// The variables at each held point.
    std::vector<Vector> variables;
    double first = 0;
    double last = 0;
};

std::vector<Blend::Block> Blend::hold_out(std::size_t count, Random random,
                                          const Host& host) const {
    constexpr std::size_t most_held = 64;
    constexpr std::size_t longest = 2500;
    const Network& network = process_.network;
    std::vector<std::int32_t> sites = network.sites();
    std::erase_if(sites, [&](auto site) { return network.record(site).size() < shortest_record; });
    random.shuffle(sites);
    std::vector<Block> blocks(std::min(count, 4 * sites.size()));
    host.parallel_for(blocks.size(), [&](std::size_t b) {
        Block& block = blocks[b];
        const std::int32_t site = sites[b % sites.size()];
        std::span<const Index> record = network.record(site);
        // With few sites each serves several times, with an earlier block each time.
        const std::size_t length = record.size() / 10;
        record = record.first(record.size() - b / sites.size() * length);
        record = record.last(std::min(record.size(), longest + length));
        const std::size_t start = record.size() - length;
        Random own = random.stream(b);
        for (std::size_t i = 0; i < record.size(); ++i) {
            const bool single = i < start && i + length / 2 >= start && i % 4 == 0 &&
                                own.below(length) < 2 * most_held;
            if (single || (i >= start && own.below(length) < most_held)) {
                block.held.push_back(record[i]);
            } else if (i < start) {
                block.kept.push_back(record[i]);
            }
        }
        block.first = network[record[start - length / 2]].time;
        block.last = network[record.back()].time;
        block.covariance.emplace(process_, site, block.first, block.last, frequencies_, true);
        block.covariance->learn(block.kept);
        for (const Index i : block.held) {
            block.variables.push_back(block.covariance->variables_at(network[i].time));
        }
    });
    return blocks;
}

void Blend::choose_shrinkage(const std::vector<Block>& blocks, const Host& host) {
    const auto loss = [&](const Shrinkage& shrinkage) {
        Vector sums(blocks.size());
        host.parallel_for(blocks.size(), [&](std::size_t b) {
            Imputer imputer(blocks[b].covariance->precision(shrinkage));
            for (std::size_t h = 0; h < blocks[b].held.size(); ++h) {
                if (Vector x = blocks[b].variables[h]; !x.empty()) {
                    imputer.complete({x.data(), imputer.size()});
                    sums[b] += std::pow(std::abs(x[0] - process_.values[blocks[b].held[h]]), 1.5);
                }
            }
        });
        return dot(sums, Vector(sums.size(), 1));
    };
    const double span = process_.network.spacing().span;
    shrinkage_ = {.prior_weight = 40, .memory = span, .lags = true};
    double best = loss(shrinkage_);
    const auto improves = [&](const Shrinkage& other) {
        const double value = loss(other);
        const bool better = value < best * (1 - 1e-4);
        if (better) {
            best = value;
            shrinkage_ = other;
        }
        return better;
    };
    // A pattern search on a log scale. A shorter memory leaves less data, so wants less prior.
    const std::array<std::pair<double, double>, 6> moves{
        {{0.5, 1}, {2, 1}, {1, 0.4}, {1, 2.5}, {0.5, 0.4}, {2, 2.5}}};
    for (int round = 0; round < 6; ++round) {
        const Shrinkage from = shrinkage_;
        bool moved = round < 3 && improves({from.prior_weight, from.memory, !from.lags});
        for (const auto& [prior, memory] : moves) {
            const Shrinkage now = shrinkage_;
            if (now.memory * memory >= span / 50 && now.prior_weight * prior >= 1) {
                moved =
                    improves({now.prior_weight * prior, now.memory * memory, now.lags}) || moved;
            }
        }
        if (!moved) {
            break;
        }
    }
}

void Blend::choose_weights(const std::vector<Check>& checks) {
    for (std::size_t depth = 0; depth < weights_.size(); ++depth) {
        Regression regression(2);
        double squares = 1e-12;
        double count = 1;
        for (const auto& [target, mask, parametric, empirical] : checks) {
            if (depth_class(empirical) == depth) {
                const double error = process_.values[target] - parametric.mean;
                const double weight = 1 / (parametric.variance * parametric.roughness);
                regression.add(std::array{empirical.mean - parametric.mean, empirical.drift}, error,
                               weight);
                squares += weight * square(error);
                ++count;
            }
        }
        // Errors within a long gap go together, so they count for less against the prior.
        const double strength = squares / count * (depth == 0 ? 10 : 60);
        regression.prior(0, 0.7, strength);
        regression.prior(1, 0.7, strength);
        weights_[depth] = regression.coefficients();
        for (double& weight : weights_[depth]) {
            weight = std::clamp(weight, 0.0, 1.1);
        }
    }
}

std::vector<Blend::Check> Blend::tune(Vector frequencies, std::size_t neighbours, std::size_t count,
                                      Random random, const Host& host) {
    const Network& network = process_.network;
    const auto times = static_cast<double>(network.times().size());
    const bool whole =
        std::ranges::all_of(network.times(), [](double t) { return t == std::round(t); });
    if (!whole || network.typical_record() < shortest_record ||
        static_cast<double>(network.size()) < 1.5 * times || network.spacing().span > 20 * times) {
        return {};
    }
    frequencies_ = std::move(frequencies);
    std::vector<Block> blocks = hold_out(count, random, host);
    choose_shrinkage(blocks, host);

    std::vector<Square> precisions(blocks.size());
    std::vector<Series> errors(blocks.size());
    host.parallel_for(blocks.size(), [&](std::size_t b) {
        precisions[b] = blocks[b].covariance->precision(shrinkage_);
        errors[b] = blocks[b].covariance->errors(precisions[b]);
    });
    drift_ = Drift::estimate(errors, network.spacing().span);

    std::vector<std::vector<Check>> parts(blocks.size());
    host.parallel_for(blocks.size(), [&](std::size_t b) {
        Block& block = blocks[b];
        const Local model(std::move(*block.covariance), std::move(precisions[b]), errors[b], drift_,
                          block.first, block.last);
        const double end = network[block.kept.back()].time;
        for (const Index i : block.held) {
            const Point& point = network[i];
            const double lead = lead_of(network, block.kept, point.time);
            const Mask mask =
                point.time > end ? Mask::gap(end + 0.5, never) : Mask::gap(point.time, point.time);
            if (const auto empirical = model.predict(point.time, lead); empirical && lead > 0) {
                parts[b].push_back(
                    {i, mask, process_.predict(point, neighbours, mask), *empirical});
            }
        }
    });
    std::vector<Check> checks;
    for (const std::vector<Check>& part : parts) {
        checks.insert(checks.end(), part.begin(), part.end());
    }
    active_ = checks.size() >= 30;
    choose_weights(checks);
    return active_ ? checks : std::vector<Check>();
}

void Blend::copy_settings(const Blend& tuned) {
    Writer out;
    tuned.save(out);
    Reader in(out.bytes());
    load(in);
}

Blend::Local Blend::learn(std::span<const Index> record, double first, double last) const {
    LocalCovariance covariance(process_, process_.network[record[0]].site, first, last,
                               frequencies_, shrinkage_.lags);
    covariance.learn(record, process_.first_layout ? never : shrinkage_.memory);
    Square precision = covariance.precision(shrinkage_);
    const Series errors = covariance.errors(precision);
    return {std::move(covariance), std::move(precision), errors, drift_, first, last};
}

std::shared_ptr<const Blend::Local> Blend::local(std::int32_t site, double time) const {
    constexpr std::size_t most_cached = 10000;
    const Network& network = process_.network;
    const auto [first, last] = epoch_of(network, time);
    const std::pair key(site, first);
    if (const std::scoped_lock lock(mutex_); cache_.contains(key)) {
        return cache_.at(key);
    }
    auto made = std::make_shared<const Local>(learn(network.record(site), first, last));
    const std::scoped_lock lock(mutex_);
    if (cache_.size() >= most_cached) {
        cache_.clear();
    }
    return cache_.emplace(key, std::move(made)).first->second;
}

std::optional<Empirical> Blend::predict(const Point& point) const {
    const Network& network = process_.network;
    const std::span<const Index> record = network.record(point.site);
    if (!active_ || record.size() < shortest_record || point.time != std::round(point.time) ||
        point.time < network.times().front() || point.time > network.times().back()) {
        return std::nullopt;
    }
    const double lead = lead_of(network, record, point.time);
    return lead > 0 ? local(point.site, point.time)->predict(point.time, lead) : std::nullopt;
}

std::vector<std::optional<Empirical>> Blend::predict_held(std::span<const Index> kept,
                                                          std::span<const Index> held,
                                                          std::span<const Mask> masks) const {
    const Network& network = process_.network;
    std::vector<std::optional<Empirical>> result(held.size());
    if (active_ && kept.size() >= shortest_record && !held.empty()) {
        const auto [first, last] = epoch_of(network, network[held[held.size() / 2]].time);
        const Local model = learn(kept, first, last);
        for (std::size_t h = 0; h < held.size(); ++h) {
            if (const double time = network[held[h]].time; time >= first && time <= last) {
                result[h] = model.predict(time, lead_of(network, kept, time), masks[h]);
            }
        }
    }
    return result;
}

Vector Blend::features(const Conditional& parametric, const Empirical& empirical) const {
    return {std::log(parametric.variance / empirical.variance), std::log(empirical.roughness),
            std::log(empirical.recent), drift_.explained(empirical.lead),
            std::abs(empirical.mean - parametric.mean) / std::sqrt(empirical.variance)};
}

double Blend::mean(const Conditional& parametric, const Empirical& empirical) const {
    const Vector& weights = weights_[depth_class(empirical)];
    return parametric.mean + weights[0] * (empirical.mean - parametric.mean) +
           weights[1] * empirical.drift;
}

void Blend::save(Writer& out) const {
    out.put(active_, frequencies_, shrinkage_.prior_weight, shrinkage_.memory, shrinkage_.lags,
            drift_.shares, weights_);
}

void Blend::load(Reader& in) {
    in.get(active_, frequencies_, shrinkage_.prior_weight, shrinkage_.memory, shrinkage_.lags,
           drift_.shares, weights_);
    Reader::require(weights_.size() == 2 && weights_[0].size() == 2 && weights_[1].size() == 2);
}

}  // namespace bnf::kriging
