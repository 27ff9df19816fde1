#include "kriging/site_effects.hpp"

#include "kriging/cycles.hpp"
#include "kriging/estimation.hpp"
#include "kriging/simulation.hpp"

#include <algorithm>
#include <numeric>

namespace bnf::kriging {

SiteField::SiteField(std::vector<Point> sites, const Vector& raw, const Vector& errors,
                     std::size_t neighbours, Random random, const Host& host)
    : neighbours_(neighbours), means_(raw.size()), variances_(raw.size()) {
    const auto count = static_cast<double>(raw.size());
    const double typical_error = quantile_of(errors, 0.5);
    const auto weighted_mean = [&](const auto& term) {
        double sum = 0;
        double total = 0;
        for (std::size_t s = 0; s < raw.size(); ++s) {
            sum += term(raw[s]) / (errors[s] + 4 * typical_error);
            total += 1 / (errors[s] + 4 * typical_error);
        }
        return sum / total;
    };
    centre_ = weighted_mean([](double x) { return x; });
    const double spread = weighted_mean([&](double x) { return square(x - centre_); });
    scale_ = std::sqrt(std::max(spread - typical_error, 0.1 * typical_error));

    process_.network = Network(std::move(sites));
    for (std::size_t s = 0; s < raw.size(); ++s) {
        process_.values.push_back((raw[s] - centre_) / scale_);
        process_.errors.push_back(errors[s] / square(scale_));
    }
    estimate(process_, {.trials = 16 * neighbours, .neighbours = neighbours}, random, host, [] {});
    // Each site's own estimate updates what the others say of it.
    host.parallel_for(raw.size(), [&](std::size_t s) {
        const Conditional others =
            process_.predict(process_.network[s], neighbours, Mask::whole_site());
        const double gain =
            count > 1 ? others.variance / (others.variance + process_.errors[s]) : 1;
        means_[s] = centre_ + scale_ * (others.mean + gain * (process_.values[s] - others.mean));
        variances_[s] = gain * errors[s];
    });
}

std::vector<SiteField::Estimate> SiteField::at(std::span<const Point> places, bool as_new) const {
    std::vector<Estimate> result(places.size());
    Indices unknown;
    std::vector<Point> asked;
    std::vector<Mask> masks;
    for (Index s = 0; s < places.size(); ++s) {
        const std::span<const Index> own = process_.network.record(places[s].site);
        if (!own.empty() && !as_new) {
            result[s] = {means_[own[0]], variances_[own[0]]};
        } else {
            unknown.push_back(s);
            asked.push_back(places[s]);
            masks.push_back(own.empty() ? Mask() : Mask::whole_site());
        }
    }
    // The mean and the variance were themselves estimated from these few sites.
    const auto count = static_cast<double>(means_.size());
    const double inflation = (count + 2) / std::max(count - 3, 1.0);
    // A patch needs more neighbours than one place, or its edges would show.
    const std::size_t shared = process_.first_layout ? neighbours_ : neighbours_ + 13;
    process_.predict_each(
        asked, masks, shared, false, [&](std::size_t k, const Conditioned& found) {
            result[unknown[k]] = {centre_ + scale_ * found.given.mean,
                                  inflation * square(scale_) * found.given.variance};
        });
    return result;
}

void SiteField::save(Writer& out) const {
    process_.save(out);
    out.put(neighbours_, centre_, scale_, means_, variances_);
}

void SiteField::load(Reader& in, bool first_layout) {
    process_.load(in, first_layout);
    in.get(neighbours_, centre_, scale_, means_, variances_);
    Reader::require(means_.size() == process_.values.size() && variances_.size() == means_.size() &&
                    neighbours_ <= 1000);
}

namespace {

/// Regresses a value of each point on a constant and some waves, site by site.
class SiteRegressions {
public:
    SiteRegressions(const Network& network, std::span<const double> clock,
                    const Vector& frequencies, const Host& host)
        : network_(network), host_(host), size_(1 + 2 * frequencies.size()) {
        time_of_.reserve(network.size());
        for (std::size_t i = 0; i < network.size(); ++i) {
            if (i == 0 || network[i].time != network[i - 1].time) {
                bases_.push_back(1);
                append_waves(frequencies, clock[i], bases_);
            }
            time_of_.push_back(static_cast<Index>(bases_.size() / size_ - 1));
        }
        for (const std::int32_t site : network.sites()) {
            sites_.push_back({network[network.record(site)[0]].position, 0, site});
        }
    }

    std::span<const double> basis(std::size_t point) const {
        return {bases_.data() + time_of_[point] * size_, size_};
    }

    /// The first `columns` coefficients as fields. What the sites have in common at each time is
    /// taken out first, so that a site that ran only in wet years is not taken for a wet site.
    std::vector<SiteField> fields(Vector values, std::size_t columns, Random random) const {
        std::vector<Vector> raw(sites_.size(), Vector(columns));
        std::vector<Vector> errors = raw;
        const Vector original = values;
        Vector left(values.size());
        double typical = 1;
        for (int pass = 0; pass < 4; ++pass) {
            host_.parallel_for(sites_.size(), [&](std::size_t s) {
                regress(s, values, typical, raw[s], errors[s]);
                for (const Index i : record(s)) {
                    left[i] = original[i] - dot(raw[s], basis(i));
                }
            });
            values = original;
            subtract_time_means(left, values);
            typical = dot(left, left) / static_cast<double>(left.size()) + 1e-14;
        }
        std::vector<SiteField> result(columns);
        // The constant comes last and takes up what the waves lost by shrinking, which matters
        // for a record shorter than a cycle.
        for (std::size_t c = columns; c-- > 0;) {
            Vector estimates(sites_.size());
            Vector variances(sites_.size());
            for (std::size_t s = 0; s < sites_.size(); ++s) {
                if (c == 0) {
                    refit_constant(s, result, values, typical, raw[s], errors[s]);
                }
                estimates[s] = raw[s][c];
                variances[s] = errors[s][c];
            }
            result[c] = {sites_, estimates, variances, c == 0 ? 20U : 10U, random.stream(c), host_};
        }
        return result;
    }

private:
    std::span<const Index> record(std::size_t s) const { return network_.record(sites_[s].site); }

    void regress(std::size_t s, const Vector& values, double typical, Vector& raw,
                 Vector& errors) const {
        const std::size_t columns = raw.size();
        Regression regression(columns);
        for (std::size_t c = 1; c < columns; ++c) {
            regression.prior(c, 0, 0.01);
        }
        for (const Index i : record(s)) {
            regression.add(basis(i).first(columns), values[i]);
        }
        raw = regression.coefficients();
        // Persistent residuals are worth fewer independent rows. A made-up row of the `typical`
        // square steadies the estimate for a short record.
        double squares = 0;
        double products = 0;
        double previous = 0;
        for (const Index i : record(s)) {
            const double residual = values[i] - dot(raw, basis(i));
            squares += square(residual);
            products += residual * previous;
            previous = residual;
        }
        const double degrees =
            std::max(static_cast<double>(record(s).size()) - static_cast<double>(columns), 0.0);
        const double persistence = std::clamp(products / (squares + typical), 0.0, 0.9);
        const double variance =
            (squares + typical) / (degrees + 1) * (1 + persistence) / (1 - persistence);
        const Square covariance = regression.covariance();
        for (std::size_t c = 0; c < columns; ++c) {
            errors[c] = variance * covariance(c, c);
        }
    }

    void refit_constant(std::size_t s, const std::vector<SiteField>& waves, Vector& values,
                        double typical, Vector& raw, Vector& errors) const {
        for (std::size_t c = 1; c < raw.size(); ++c) {
            const double coefficient = waves[c].at({&sites_[s], 1})[0].mean;
            for (const Index i : record(s)) {
                values[i] -= coefficient * basis(i)[c];
            }
        }
        raw.resize(1);
        regress(s, values, typical, raw, errors);
    }

    void subtract_time_means(const Vector& left, Vector& values) const {
        for (std::size_t first = 0, last = 0; first < left.size(); first = last) {
            double sum = 0;
            for (; last < left.size() && time_of_[last] == time_of_[first]; ++last) {
                sum += left[last];
            }
            for (std::size_t i = first; i < last && last - first > 1; ++i) {
                values[i] -= sum / static_cast<double>(last - first + 1);
            }
        }
    }

    const Network& network_;
    const Host& host_;
    std::size_t size_;
    Vector bases_;
    Indices time_of_;
    std::vector<Point> sites_;
};

}  // namespace

SiteEffects::SiteEffects(const Network& network, std::span<const double> clock,
                         const Vector& residuals, Vector frequencies, Random random,
                         const Host& host)
    : frequencies_(std::move(frequencies)) {
    frequencies_.resize(std::min(frequencies_.size(), network.typical_record() / 24));
    const std::size_t columns = 1 + 2 * frequencies_.size();
    const SiteRegressions regressions(network, clock, frequencies_, host);
    levels_ = regressions.fields(residuals, columns, random.stream(0));

    // A site's size is its mean absolute anomaly. To first order, the log of its size at a time is
    // the log of that mean, plus the relative departure from it.
    const std::vector<SiteEffect> effects = at(network.points(), clock);
    Vector log_sizes(network.size());
    double typical = 1e-7;
    for (std::size_t i = 0; i < network.size(); ++i) {
        log_sizes[i] = 1.25 * std::abs(residuals[i] - effects[i].level);
        typical += log_sizes[i] / static_cast<double>(network.size());
    }
    for (const std::int32_t site : network.sites()) {
        // One row's worth of a short record went into its level, and a typical row takes its place.
        const auto count = static_cast<double>(network.record(site).size());
        const double share = (count - 1) / count;
        double mean = typical / count;
        for (const Index i : network.record(site)) {
            mean += std::sqrt(share) * log_sizes[i] / count;
        }
        for (const Index i : network.record(site)) {
            log_sizes[i] = std::log(mean) + share * (std::min(log_sizes[i] / mean, 6.0) - 1);
        }
    }
    log_scales_ =
        regressions.fields(log_sizes, std::min<std::size_t>(columns, 3), random.stream(1));
    at_new_places_.clear();
}

std::vector<SiteEffects::Coefficients> SiteEffects::coefficients_at(std::span<const Point> places,
                                                                    bool as_new) const {
    const auto is_new = [&](const Point& place) {
        return level_process().network.record(place.site).empty();
    };
    std::vector<Coefficients> result(places.size());
    std::vector<Point> wanted;
    for (std::size_t s = 0; s < places.size(); ++s) {
        if (is_new(places[s])) {
            result[s] = at_new_places_.find(places[s].position).value_or(nullptr);
        }
        if (!result[s]) {
            wanted.push_back(places[s]);
        }
    }
    std::vector<std::vector<SiteField::Estimate>> found(wanted.size());
    for (const auto* list : {&levels_, &log_scales_}) {
        for (const SiteField& field : *list) {
            const std::vector<SiteField::Estimate> own = field.at(wanted, as_new);
            for (std::size_t k = 0; k < own.size(); ++k) {
                found[k].reserve(levels_.size() + log_scales_.size());
                found[k].push_back(own[k]);
            }
        }
    }
    for (std::size_t s = 0, k = 0; s < places.size(); ++s) {
        if (!result[s]) {
            result[s] = std::make_shared<std::vector<SiteField::Estimate>>(std::move(found[k++]));
            if (is_new(places[s])) {
                at_new_places_.put(places[s].position, result[s]);
            }
        }
    }
    return result;
}

std::vector<SiteEffect> SiteEffects::at(std::span<const Point> points,
                                        std::span<const double> clock, bool as_new) const {
    std::vector<SiteEffect> effects(points.size());
    if (empty()) {
        return effects;
    }
    const Indices sites = number_sites(points);
    const std::vector<Coefficients> estimates = coefficients_at(places_of(points, sites), as_new);
    Vector basis;
    for (std::size_t i = 0; i < points.size(); ++i) {
        if (i == 0 || clock[i] != clock[i - 1]) {
            basis = {1};
            append_waves(frequencies_, clock[i], basis);
        }
        const SiteField::Estimate* own = estimates[sites[i]]->data();
        for (std::size_t c = 0; c < levels_.size(); ++c, ++own) {
            effects[i].level += own->mean * basis[c];
            effects[i].level_variance += own->variance * square(basis[c]);
        }
        double log_scale = 0;
        for (std::size_t c = 0; c < log_scales_.size(); ++c, ++own) {
            log_scale += own->mean * basis[c];
        }
        effects[i].scale = std::exp(log_scale);
    }
    return effects;
}

void SiteEffects::save(Writer& out) const {
    out.put(frequencies_, levels_.size(), log_scales_.size());
    for (const auto* list : {&levels_, &log_scales_}) {
        for (const SiteField& field : *list) {
            field.save(out);
        }
    }
}

void SiteEffects::load(Reader& in, bool first_layout) {
    std::size_t levels = 0;
    std::size_t scales = 0;
    in.get(frequencies_, levels, scales);
    Reader::require(levels <= 1 + 2 * frequencies_.size() && scales <= levels);
    levels_.resize(levels);
    log_scales_.resize(scales);
    for (auto* list : {&levels_, &log_scales_}) {
        for (SiteField& field : *list) {
            field.load(in, first_layout);
        }
    }
}

}  // namespace bnf::kriging
