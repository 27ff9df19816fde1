#include "kriging/estimation.hpp"

#include <algorithm>
#include <numeric>

namespace bnf::kriging {
namespace {

double log_uniform(double low, double high, Random& random) {
    return low * std::pow(std::max(high / low, 1.0), random.uniform());
}

Prior prior_for(const Network& network, bool has_levels) {
    const auto [near, far, step, span] = network.spacing();
    const bool timed = network.times().size() > 1;
    const bool repeats =
        timed && network.sites().size() > 1 && network.size() > network.sites().size();
    const double middle = std::sqrt(near * far) / 2;
    const double slow = has_levels ? 3 * span : span / 4;
    const std::array<double, terms> variances{0.25, 0.4, has_levels ? 0.3 : 0.05, 0.05, 0.05};
    const std::array<double, terms> persistences{step, 2 * step, slow, 2 * step, slow};
    const std::array<double, fields> ranges{middle / 2, far, timed ? middle : 2 * near};

    Prior prior(at::end);
    for (std::size_t k = 0; k < terms; ++k) {
        const bool used = k < 2 || (k < fields ? timed || network.size() >= 2000 : repeats);
        prior.set(at::variance + k, used ? std::log(variances[k]) : absent, used ? 2 : 0);
        // With one time, nothing tells how fast things change, so they are taken to last.
        prior.set(at::persistence + k, std::log(timed ? persistences[k] : 10), 1.5);
    }
    for (std::size_t k = 0; k < fields; ++k) {
        prior.set(at::range + k, std::log(ranges[k]), 1.5);
    }
    prior.set(at::nugget, std::log(0.08), 2);
    prior.set(at::smooth_space, 0, 2);
    prior.set(at::smooth_time, -0.5, 2);
    prior.set(at::stretch_north, 0, 0.4);
    prior.set(at::shear, 0, 0.3);
    prior.set(at::stretch_last, 0, 1.5);
    return prior;
}

class CompositeLikelihood {
public:
    CompositeLikelihood(const Process& process, const std::vector<MaskedPoint>& masked,
                        std::size_t neighbours, const Host& host)
        : process_(process), masked_(masked), host_(host), chosen_(masked.size()) {
        host.parallel_for(masked.size(), [&](std::size_t t) {
            const Network& network = process.network;
            chosen_[t] = network.neighbours(network[masked[t].target], neighbours, masked[t].mask);
        });
        // Masks that share a target, in a small data set, are not independent evidence.
        weight_ = std::min(
            1.0, static_cast<double>(process.network.size()) / static_cast<double>(masked.size()));
    }

    Fit operator()(const Vector& parameters) const {
        constexpr std::size_t piece = 64;
        const Covariance covariance = process_.covariance.with(parameters);
        std::vector<Fit> parts((masked_.size() + piece - 1) / piece, Fit(parameters.size()));
        host_.parallel_for(parts.size(), [&](std::size_t p) {
            for (std::size_t t = p * piece; t < std::min((p + 1) * piece, masked_.size()); ++t) {
                add_point(covariance, t, parts[p]);
            }
        });
        Fit total(parameters.size());
        for (const Fit& part : parts) {
            total.loss += weight_ * part.loss;
            total.information.add(part.information, weight_);
            for (std::size_t p = 0; p < parameters.size(); ++p) {
                total.gradient[p] += weight_ * part.gradient[p];
            }
        }
        return total;
    }

private:
    /// With kriging weights w, a = (-w, 1) gives the error e = a'z and its variance v = a'Ca. With
    /// b = (inverse(C) z of the neighbours, 0), dv = a' dC a and de = -a' dC b.
    void add_point(const Covariance& covariance, std::size_t t, Fit& fit) const {
        const Indices& chosen = chosen_[t];
        const Index target = masked_[t].target;
        const std::size_t count = chosen.size();
        const std::vector<Point> points = process_.gather(chosen, process_.network[target]);
        const Square lower = process_.factor(covariance, chosen, points);

        Vector a(count + 1, 1.0);
        Vector b(count + 1, 0.0);
        for (std::size_t i = 0; i < count; ++i) {
            a[i] = -lower(count, i);
            b[i] = process_.values[chosen[i]];
        }
        solve_lower(lower, {b.data(), count});
        const double error = process_.values[target] + dot({b.data(), count}, a);
        const double variance =
            square(lower(count, count)) + (process_.errors.empty() ? 0 : process_.errors[target]);
        solve_upper(lower, {a.data(), count});
        solve_upper(lower, {b.data(), count});
        Vector by_variance(fit.gradient.size());
        Vector against_error(fit.gradient.size());
        covariance.differentiate(points, a, b, by_variance, against_error);

        // Student's t in place of the normal, so that a few wild values do not set the parameters.
        // A stated covariance is that of a Gaussian process, and its variances are shown as such.
        const double degrees = covariance.stated() != nullptr ? 1e4 : 12;
        const double squared = square(error) / variance;
        const double trust = (degrees + 1) / (degrees - 2 + squared);
        fit.loss += (std::log(variance) + (degrees + 1) * std::log1p(squared / (degrees - 2))) / 2;
        for (std::size_t p = 0; p < fit.gradient.size(); ++p) {
            fit.gradient[p] +=
                (by_variance[p] * (1 - trust * squared) / 2 - trust * error * against_error[p]) /
                variance;
        }
        fit.information.add_outer(by_variance, 0.4 / square(variance));
        fit.information.add_outer(against_error, trust / variance);
    }

    const Process& process_;
    const std::vector<MaskedPoint>& masked_;
    const Host& host_;
    std::vector<Indices> chosen_;
    double weight_ = 1;
};

}  // namespace

std::vector<MaskedPoint> mask_points(const Network& network, Situation situation, std::size_t count,
                                     Random random) {
    const auto [near, far, step, span] = network.spacing();
    const std::vector<double>& times = network.times();
    const bool possible = situation == at_new_site ? network.sites().size() > 1
                          : situation == at_gap    ? network.size() > network.sites().size()
                                                   : times.size() > 1;
    std::vector<MaskedPoint> masked;
    const std::size_t wanted = possible ? std::min(count, network.size()) : 0;
    for (std::size_t t = 0; t < wanted; ++t) {
        // One from each of equal stretches of the points, so that none comes twice.
        const std::size_t first = t * network.size() / wanted;
        const std::size_t last = (t + 1) * network.size() / wanted;
        MaskedPoint point{.target = static_cast<Index>(first + random.below(last - first)),
                          .mask = {}};
        const double time = network[point.target].time;
        const double reach = log_uniform(step / 2, span / 5, random);
        if (situation == at_new_site) {
            point.mask = Mask::whole_site();
        } else if (situation == at_gap) {
            const double after = log_uniform(step / 2, span / 5, random);
            point.mask = random.below(3) == 0 ? Mask::gap(time, time)
                                              : Mask::gap(time - reach, time + after);
        } else {
            const auto end = std::upper_bound(times.begin(), times.end(), time - reach);
            if (end - times.begin() <= static_cast<std::ptrdiff_t>(times.size() / 10)) {
                continue;
            }
            point.mask.latest = *(end - 1);
        }
        masked.push_back(point);
    }
    return masked;
}

std::vector<MaskedPoint> mask_holes(const Network& network, std::size_t count, Random random) {
    constexpr std::size_t many_sites = 1000;
    const auto any_point = [&] { return network[random.below(network.size())]; };
    std::vector<MaskedPoint> masked;
    for (std::size_t attempt = 0;
         attempt < 10 * count && masked.size() < count && network.sites().size() >= many_sites;
         ++attempt) {
        Point between = any_point();
        const Point other = any_point();
        const double share = random.uniform();
        for (std::size_t axis = 0; axis < between.position.size(); ++axis) {
            between.position[axis] = std::lerp(between.position[axis], other.position[axis], share);
        }
        const std::int32_t nearest =
            network.nearest_sites(between, 1, [](auto) { return true; })[0];
        const double depth = separation(between, network[network.record(nearest)[0]]);
        if (depth < 1.5 * network.spacing().near) {
            continue;
        }
        // The point lies between the middle of the hole and half way to its edge.
        MaskedPoint point{static_cast<Index>(random.below(network.size())), Mask::whole_site()};
        const Point& target = network[point.target];
        const double aside = depth * random.uniform();
        const double step = aside / (separation(target, other) + 1e-9 * depth);
        for (std::size_t axis = 0; axis < target.position.size(); ++axis) {
            point.mask.hole[axis] = std::lerp(target.position[axis], other.position[axis], step);
        }
        point.mask.radius = depth + aside;
        masked.push_back(point);
    }
    return masked;
}

void estimate(Process& process, const EstimationSettings& settings, Random random, const Host& host,
              FunctionRef<void()> tick) {
    const Network& network = process.network;
    // More masks than points would mostly repeat the same evidence.
    const std::size_t total = std::min(settings.trials, std::max<std::size_t>(network.size(), 150));
    const std::size_t shapes =
        network.times().size() == 1                                               ? 1
        : network.sites().size() == 1 || network.sites().size() == network.size() ? 2
                                                                                  : 3;
    const std::size_t share = total / shapes;
    std::vector<MaskedPoint> masked;
    for (const Situation situation : all_situations) {
        for (MaskedPoint point : mask_points(network, situation, share, random.stream(situation))) {
            // Thinned networks show the covariance at long distances.
            if (situation == at_new_site && network.sites().size() > 50 && random.below(3) == 0) {
                const auto sites = static_cast<double>(network.sites().size());
                point.mask.share = log_uniform(std::max(0.01, 10 / sites), 1, random);
                point.mask.salt = random();
            }
            masked.push_back(point);
        }
    }
    std::ranges::copy(mask_holes(network, share / 2, random.stream(3)), std::back_inserter(masked));
    const StatedCovariance* stated = process.covariance.stated();
    const Prior prior =
        stated != nullptr ? stated->prior() : prior_for(network, settings.has_levels);
    // The values of a stated covariance are read by people, so they are found more closely.
    const Effort effort =
        stated != nullptr ? Effort{40, 0.02} : Effort{masked.size() > 600 ? 10 : 25, 0.3};
    Vector parameters = prior.mean;
    if (stated != nullptr) {
        process.set_covariance(process.covariance.with(parameters));
    }
    if (parameters.empty()) {
        return;
    }
    // A small sample gets near the optimum cheaply, and finds the anisotropy by which the
    // neighbours of the whole sample are chosen.
    if (masked.size() > 600) {
        std::vector<MaskedPoint> few = masked;
        random.shuffle(few);
        few.resize(masked.size() / 4);
        parameters = maximise(CompositeLikelihood(process, few, settings.neighbours, host), prior,
                              parameters, {20, 0.3}, tick)
                         .at;
        process.set_covariance(process.covariance.with(parameters));
    }
    if (!masked.empty()) {
        parameters = maximise(CompositeLikelihood(process, masked, settings.neighbours, host),
                              prior, parameters, effort, tick)
                         .at;
    }
    process.set_covariance(process.covariance.with(parameters));
}

}  // namespace bnf::kriging
