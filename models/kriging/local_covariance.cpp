#include "kriging/local_covariance.hpp"

#include <algorithm>
#include <cmath>

namespace bnf::kriging {
namespace {

constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

}  // namespace

void Imputer::find_holes(std::span<double> x) {
    found_.clear();
    for (auto i = static_cast<Index>(size()); i-- > 0;) {
        if (std::isnan(x[i])) {
            found_.push_back(i);
            x[i] = 0;
        }
    }
    // Sites come and go seldom, so the last factor usually serves again.
    if (found_ != holes_) {
        holes_.swap(found_);
        factor_.resize(holes_.size());
        for (std::size_t i = 0; i < holes_.size(); ++i) {
            for (std::size_t j = 0; j <= i; ++j) {
                factor_(i, j) = precision_(holes_[i], holes_[j]);
            }
        }
        factorise(factor_);
        covariance_.resize(0);
    }
}

double Imputer::first_mean(std::span<double> x) {
    find_holes(x);
    means_.resize(holes_.size());
    std::ranges::transform(holes_, means_.begin(),
                           [&](Index i) { return -dot(x, precision_.row(i)); });
    solve_lower(factor_, means_);
    return means_.back() / factor_(holes_.size() - 1, holes_.size() - 1);
}

double Imputer::complete(std::span<double> x) {
    find_holes(x);
    pull_.resize(size());
    precision_.multiply(x, pull_);
    double length = dot(x, pull_);
    means_.resize(holes_.size());
    std::ranges::transform(holes_, means_.begin(), [&](Index i) { return -pull_[i]; });
    solve(factor_, means_);
    for (std::size_t i = 0; i < holes_.size(); ++i) {
        x[holes_[i]] = means_[i];
        length += means_[i] * pull_[holes_[i]];
    }
    return std::max(length, 0.0);
}

double Imputer::last_variance() const {
    return 1 / square(factor_(holes_.size() - 1, holes_.size() - 1));
}

const Square& Imputer::covariance() {
    if (covariance_.size() != holes_.size()) {
        covariance_ = inverse(factor_);
    }
    return covariance_;
}

LocalCovariance::LocalCovariance(const Process& process, std::int32_t site, double first,
                                 double last, const Vector& frequencies, bool lags)
    : process_(&process), site_(site), first_(first), last_(last), frequencies_(frequencies) {
    choose_neighbours(lags);
    fill_prior();
}

void LocalCovariance::choose_neighbours(bool lags) {
    constexpr std::size_t most = 28;
    constexpr std::size_t most_lagged = 6;
    const Network& network = process_->network;
    const auto steps = std::ranges::upper_bound(network.times(), last_) -
                       std::ranges::lower_bound(network.times(), first_);
    const auto ran = [&](std::int32_t site) {
        const std::size_t count = network.before(site, last_ + 1) - network.before(site, first_);
        return site != site_ && 6 * count > static_cast<std::size_t>(steps);
    };
    const auto sites = network.nearest_sites(network[network.record(site_)[0]], most, ran);
    simultaneous_ = sites.size();
    for (const std::int32_t site : sites) {
        neighbours_.push_back({site, 0});
    }
    const std::size_t lagged = sites.size() <= 2 * most_lagged ? sites.size() : most_lagged;
    for (std::size_t i = 0; lags && i < lagged; ++i) {
        neighbours_.push_back({sites[i], -1});
        neighbours_.push_back({sites[i], 1});
    }
}

void LocalCovariance::fill_prior() {
    const Network& network = process_->network;
    std::vector<Point> points{{network[network.record(site_)[0]].position, 0, site_}};
    for (const auto [site, lag] : neighbours_) {
        points.push_back({network[network.record(site)[0]].position, lag, site});
    }
    Square parametric;
    process_->covariance.fill(points, parametric);
    prior_ = Square(size());
    const auto slot = [&](std::size_t i) { return i == 0 ? 0 : i + waves(); };
    for (std::size_t i = 0; i < points.size(); ++i) {
        for (std::size_t j = 0; j <= i; ++j) {
            prior_(slot(i), slot(j)) = parametric(i, j);
        }
    }
    for (std::size_t i = 1; i <= waves(); ++i) {
        prior_(i, i) = 0.5;
    }
}

double LocalCovariance::distance_of(double time) const {
    return std::max({first_ - time, time - last_, 0.0});
}

void LocalCovariance::read_table(std::span<const Index> points, double memory) {
    const Network& network = process_->network;
    Vector distances(points.size());
    std::ranges::transform(points, distances.begin(),
                           [&](Index i) { return distance_of(network[i].time); });
    nearest_ = std::ranges::min(distances);
    // The nearest steps are all read, and the others in proportion to their weight.
    constexpr double all_read = 1200;
    const double reach =
        quantile_of(distances, std::min(all_read / static_cast<double>(points.size()), 1.0)) -
        nearest_;
    table_.reserve(std::min<std::size_t>(points.size(), 3000) * size());
    for (std::size_t k = 0; k < points.size();) {
        const Index i = points[k];
        const double time = network[i].time;
        const double away = distances[k] - nearest_;
        const double fall = square((1 + away / memory) / (1 + reach / memory));
        // No stride is long beside the distance, so none leaps into the period.
        const double stride = std::floor(std::clamp(fall, 1.0, 1 + away / 8));
        k += static_cast<std::size_t>(stride);
        if (times_.empty() || times_.back() != time) {
            times_.push_back(time);
            counts_.push_back(stride);
            table_.insert(table_.end(), {process_->values[i], 1});
            append_waves(frequencies_, time, table_);
            table_.resize(times_.size() * size(), unknown);
        }
    }
    for (std::size_t v = 0; v < neighbours_.size(); ++v) {
        const std::span<const Index> record = network.record(neighbours_[v].site);
        const std::span<const double> times = network.record_times(neighbours_[v].site);
        std::size_t at = network.before(neighbours_[v].site, times_[0] - 1);
        for (std::size_t t = 0; t < times_.size(); ++t) {
            const double time = times_[t] + neighbours_[v].lag;
            // Times are whole steps, so in an unbroken record this leads straight there.
            const std::size_t ahead =
                at < times.size() ? at + static_cast<std::size_t>(std::max(time - times[at], 0.0))
                                  : at;
            if (ahead > at && ahead < times.size() && times[ahead - 1] < time) {
                at = ahead;
            }
            while (at < record.size() && times[at] < time) {
                ++at;
            }
            if (at < record.size() && times[at] == time) {
                table_[t * size() + 1 + waves() + v] = process_->values[record[at]];
            }
        }
    }
}

void LocalCovariance::learn(std::span<const Index> points, double memory) {
    read_table(points, memory);
    const bool complete = std::ranges::none_of(table_, [](double x) { return std::isnan(x); });
    // The early passes only prepare the last, so a sample will do.
    const std::size_t stride =
        process_->first_layout ? 1 : std::max<std::size_t>(times_.size() / 400, 1);
    for (int pass = 0; pass < (complete ? 1 : 2); ++pass) {
        expect(precision({}), stride);
    }
    expect(precision({}), 1);
}

void LocalCovariance::expect(const Square& precision, std::size_t stride) {
    // The weights of a multivariate t, under which all sites are wild or calm together.
    constexpr double degrees = 10;
    const double unit = process_->network.spacing().span / 64;
    Imputer imputer(precision);
    rings_.clear();
    Vector x(size());
    for (std::size_t t = 0; t < times_.size(); t += stride) {
        const double away = distance_of(times_[t]) - nearest_;
        const auto number = static_cast<std::size_t>(1.5 * std::log2(1 + away / unit));
        while (rings_.size() <= number) {
            rings_.push_back({.scatter = Square(size())});
        }
        Ring& ring = rings_[number];
        std::copy_n(table_.data() + t * size(), size(), x.data());
        const double length = imputer.complete(x);
        const Indices& holes = imputer.holes();
        const auto known = static_cast<double>(size() - holes.size());
        const double count = counts_[t];
        ring.scatter.add_outer(x, count * (degrees + known) / (degrees + length));
        const Square& covariance = imputer.covariance();
        for (std::size_t i = 0; i < holes.size(); ++i) {
            for (std::size_t j = i; j < holes.size(); ++j) {
                ring.scatter(holes[i], holes[j]) += count * covariance(i, j);
            }
        }
        ring.count += count;
        ring.distances += count * away;
    }
}

Square LocalCovariance::precision(const Shrinkage& shrinkage) const {
    Square sum(size());
    sum.add(prior_, shrinkage.prior_weight);
    double total = shrinkage.prior_weight;
    for (const Ring& ring : rings_) {
        if (ring.count > 0) {
            const double weight = 1 / square(1 + ring.distances / ring.count / shrinkage.memory);
            sum.add(ring.scatter, weight);
            total += weight * ring.count;
        }
    }
    Square covariance(shrinkage.lags ? size() : 1 + waves() + simultaneous_);
    for (std::size_t i = 0; i < covariance.size(); ++i) {
        for (std::size_t j = 0; j <= i; ++j) {
            covariance(i, j) = sum(i, j) / total;
        }
    }
    factorise(covariance);
    return inverse(covariance);
}

Series LocalCovariance::errors(const Square& precision) const {
    Imputer imputer(precision);
    Series result{times_, Vector(times_.size())};
    Vector x(imputer.size());
    for (std::size_t t = 0; t < times_.size(); ++t) {
        std::copy_n(table_.data() + t * size(), x.size(), x.data());
        x[0] = unknown;
        const double mean = imputer.first_mean(x);
        const double limit = 4 * std::sqrt(imputer.last_variance());
        result.values[t] = std::clamp(table_[t * size()] - mean, -limit, limit);
    }
    return result;
}

void LocalCovariance::forget() {
    times_ = Vector();
    counts_ = Vector();
    table_ = Vector();
    rings_ = std::vector<Ring>();
    prior_ = Square();
}

Vector LocalCovariance::variables_at(double time, const Mask& mask) const {
    const Network& network = process_->network;
    Vector x{unknown, 1};
    append_waves(frequencies_, time, x);
    std::size_t observed = 0;
    for (const auto [site, lag] : neighbours_) {
        const std::span<const Index> record = network.record(site);
        const std::size_t at = network.before(site, time + lag);
        const bool found = at < record.size() && network.record_times(site)[at] == time + lag &&
                           !network.hides(mask, {.site = site_}, record[at]);
        x.push_back(found ? process_->values[record[at]] : unknown);
        observed += found && lag == 0 ? 1 : 0;
    }
    return 5 * observed > simultaneous_ ? x : Vector();
}

}  // namespace bnf::kriging
