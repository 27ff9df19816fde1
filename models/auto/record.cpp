#include "auto/record.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace bnf::recipe {
namespace {

double mean_rate_of(const Rows& rows) {
    return std::accumulate(rows.target.begin(), rows.target.end(), 0.5) /
           std::accumulate(rows.exposure.begin(), rows.exposure.end(), 0.0);
}

/// The median, and the range of the middle 80%; of all, where that is zero.
Scaling robust_scaling(const Vector& values) {
    const auto [least, most] = std::ranges::minmax(values);
    const double range = quantile_of(values, 0.9) - quantile_of(values, 0.1);
    return {quantile_of(values, 0.5), range > 0 ? range : most > least ? most - least : 1};
}

/// A stated variance holds at every site, which then has no level and scale of its own.
std::shared_ptr<Kriged> kriging_with(const std::optional<StatedCovariance>& covariance) {
    auto kriged = std::make_shared<Kriged>();
    kriged->site_effects = !covariance || !covariance->states_variance();
    kriged->anomaly.covariance = covariance ? Covariance(*covariance) : Covariance();
    return kriged;
}

}  // namespace

std::vector<Link> Record::links_for(const Observations& observations, const Support& support) {
    const Rows rows = observations.rows();
    if (support.exposure) {
        // Rates closer than one typical count apart cannot be told from each other.
        const double typical =
            mean_rate_of(rows) * quantile_of({rows.exposure.begin(), rows.exposure.end()}, 0.5);
        const double shift = std::clamp(1 / typical, 1e-4, 1.0);
        return {{Link::root, 0, shift}, {Link::logarithm, 0, shift}};
    }
    const bool floored = std::isfinite(support.lower);
    const double origin = floored ? std::min(support.lower, std::max(support.lower / 2, 0.0)) : 0;
    Vector above(rows.target.begin(), rows.target.end());
    const auto negative = std::ranges::count_if(above, [&](double y) { return y < origin; });
    std::erase_if(above, [&](double y) { return y <= origin; });
    // Over a narrow range, or between two values, every power is a straight line.
    if (support.angle || above.empty() || 20 * static_cast<std::size_t>(negative) > rows.size() ||
        std::ranges::max(above) - origin <= 1.5 * (std::ranges::min(above) - origin)) {
        return {{}};
    }
    const double third = (quantile_of(above, 0.5) - origin) / 3;
    const bool zeros = 50 * (rows.size() - above.size()) > rows.size();
    const double shift = zeros ? third : std::min(third, quantile_of(above, 0.1) - origin);
    // Under a detection limit the values go on, and may be much smaller than any on record.
    const bool hidden = std::ranges::count(observations.censored(), Censoring::below) > 0 && !zeros;
    return {{Link::root, origin, shift / 10},
            {Link::logarithm, origin, hidden ? shift / 30 : shift},
            {}};
}

Record::Record(std::shared_ptr<const Observations> observations, const Support& support,
               const Link& link, const KrigingGivens& givens, Random random, const Host& host)
    : support_(support), link_(link) {
    mean_rate_ = support.exposure ? mean_rate_of(observations->rows()) : 1;
    take(std::move(observations));
    if (support.exposure) {
        weigh_counts();
    }
    for (std::size_t k = 0; k < targets_.size(); ++k) {
        krigings_.push_back(kriging_with(givens.covariance));
        krigings_[k]->shared_embedding = givens.embedding;
        krigings_[k]->limits = Limits(observations_->censored());
        krigings_[k]->fit_mean(rows_of(k), noise_, std::nullopt, random, host);
    }
    summarise();
}

void Record::take(std::shared_ptr<const Observations> observations) {
    observations_ = std::move(observations);
    rows_ = observations_->rows();
    targets_.assign(support_.angle ? 2 : 1, Vector(rows_.size()));
    noise_.resize(rows_.exposure.size());
    for (std::size_t r = 0; r < rows_.size(); ++r) {
        const double y = rows_.target[r];
        if (support_.angle) {
            targets_[0][r] = std::cos(y * std::numbers::pi / 180);
            targets_[1][r] = std::sin(y * std::numbers::pi / 180);
        } else if (support_.exposure) {
            // The link of a rate that is shrunk toward the mean, with the shrinking undone. It is
            // the plain link at a large exposure, and nearly unbiased at a small one.
            constexpr double prior = 0.3;
            const double count = expected(rows_.exposure[r]);
            const double shrunk = link_((y + prior) / (count + prior)) - link_(1);
            targets_[0][r] = link_(1) + shrunk * (count + prior) / count;
            noise_[r] = noise_factor_ * square(link_.slope(1)) / count;
        } else {
            targets_[0][r] = link_(y);
        }
    }
    // The last entry is for all sites.
    const auto sites = static_cast<std::size_t>(std::ranges::max(rows_.site)) + 1;
    largest_.assign(sites + 1, 0);
    for (std::size_t r = 0; r < rows_.size(); ++r) {
        for (const std::size_t at : {static_cast<std::size_t>(rows_.site[r]), sites}) {
            largest_[at] = std::max(largest_[at], std::abs(targets_[0][r]));
        }
    }
}

// A rate that is often far below its mean is less noisy than Poisson's law at the mean says. The
// noise cannot exceed what a site's successive rows differ by.
void Record::weigh_counts() {
    std::vector<Index> latest(largest_.size(), rows_.size());
    double sum = 10;
    double pairs = 10;
    for (Index r = 0; r < rows_.size(); ++r) {
        if (const Index last = std::exchange(latest[rows_.site[r]], r); last < rows_.size()) {
            sum += square(linked()[r] - linked()[last]) / (noise_[r] + noise_[last]);
            ++pairs;
        }
    }
    noise_factor_ = std::min(0.9 * sum / pairs, 1.0);
    take(observations_);
}

void Record::summarise() {
    constexpr std::size_t most_categories = 12;
    const Trend& trend = krigings_[0]->mean.trend();
    level_ = robust_scaling(linked());
    level_.scale = std::max(level_.scale, trend.scale());
    for (std::size_t c = 0; c < rows_.exogenous.columns; ++c) {
        Vector values(rows_.size());
        for (std::size_t r = 0; r < rows_.size(); ++r) {
            values[r] = rows_.exogenous(r, c);
        }
        const Scaling scaling = robust_scaling(values);
        exogenous_.centre.push_back(scaling.centre);
        exogenous_.scale.push_back(scaling.scale);
        Vector levels = commonest_levels(values, rows_.schema->exogenous[c].levels.size());
        levels.resize(std::min(levels.size(), most_categories));
        categories_.push_back(std::move(levels));
    }
    sites_repeat_ = network().typical_record() > 1;
    cycles_ = rows_.schema->step_seconds > 0 ? calendar_periods(*rows_.schema) : trend.periods();
    std::erase_if(cycles_, [&](double period) { return 1.4 * period > network().spacing().span; });
}

Rows Record::rows_of(std::size_t kriging) const {
    Rows rows = rows_;
    rows.target = targets_[kriging];
    return rows;
}

void Record::fit_covariances(std::size_t trials, std::size_t neighbours, Random random,
                             const Host& host, FunctionRef<void()> tick) {
    for (std::size_t k = 0; k < krigings_.size(); ++k) {
        krigings_[k]->fit_covariance(rows_of(k), trials, neighbours, random, host, tick);
    }
}

void Record::fit_cokriging(std::size_t trials, std::size_t neighbours, Random random,
                           const Host& host) {
    krigings_[0]->fit_cokriging(rows_of(0), trials, neighbours, random, host);
}

void Record::tune_blend(std::size_t trials, std::size_t neighbours, Random random,
                        const Host& host) {
    const bool binary = support_.whole && support_.upper - support_.lower == 1;
    if (!support_.angle && !support_.exposure && !binary && krigings_[0]->limits.share() < 0.01 &&
        krigings_[0]->anomaly.covariance.stated() == nullptr) {
        Kriged& kriged = *krigings_[0];
        kriged.blend.tune(kriged.mean.effects().frequencies(), neighbours, trials / 25, random,
                          host);
    }
}

void Record::condition(std::shared_ptr<const Observations> observations, const Host& host) {
    take(std::move(observations));
    for (std::size_t k = 0; k < krigings_.size(); ++k) {
        krigings_[k]->limits = Limits(observations_->censored());
        krigings_[k]->condition(rows_of(k), noise_, host);
    }
}

Krigings Record::with_means_of(const Indices& kept, Random random, const Host& host) const {
    Krigings others;
    for (std::size_t k = 0; k < krigings_.size(); ++k) {
        others.push_back(krigings_[k]->with_mean_of(kept, rows_of(k), noise_, random, host));
    }
    return others;
}

double Record::largest(std::int32_t site) const {
    return network().record(site).size() >= 50 ? largest_[site] : largest_.back();
}

void Record::save(Writer& out) const {
    support_.save(out);
    link_.save(out);
    out.put(mean_rate_, noise_factor_, level_.centre, level_.scale, exogenous_.centre,
            exogenous_.scale, categories_, sites_repeat_, cycles_);
    for (const auto& kriged : krigings_) {
        kriged->embedding.save(out);
        kriged->mean.save(out);
        kriged->anomaly.save_parameters(out);
        kriged->blend.save(out);
        kriged->others.save(out);
    }
    observations_->save(out);
}

Record::Record(Reader& in, const std::optional<StatedCovariance>& covariance, const Host& host) {
    support_.load(in);
    link_.load(in);
    in.get(mean_rate_, noise_factor_, level_.centre, level_.scale, exogenous_.centre,
           exogenous_.scale, categories_, sites_repeat_, cycles_);
    while (krigings_.size() < (support_.angle ? 2U : 1U)) {
        Kriged& kriged = *krigings_.emplace_back(kriging_with(covariance));
        kriged.embedding.load(in);
        kriged.mean.load(in, 2, false);
        kriged.anomaly.load_parameters(in);
        kriged.blend.load(in);
        kriged.others.load(in);
    }
    auto observations = std::make_shared<const Observations>(in);
    const Rows stored = observations->rows();
    const std::size_t inputs = stored.exogenous.columns;
    Reader::require(stored.exposure.empty() != support_.exposure && categories_.size() == inputs &&
                    exogenous_.centre.size() == inputs && exogenous_.scale.size() == inputs &&
                    std::ranges::all_of(cycles_, [](double period) { return period > 0; }));
    condition(std::move(observations), host);
}

}  // namespace bnf::recipe
