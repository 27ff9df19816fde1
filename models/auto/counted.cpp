#include "auto/counted.hpp"

#include <bnf/quantile_search.hpp>

#include <boost/math/special_functions/beta.hpp>

#include <map>
#include <numeric>

namespace bnf::recipe {
namespace {

using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

Rows without_exposure(Rows rows) {
    rows.exposure = {};
    rows.target = {};
    return rows;
}

double exposure_at(const Rows& rows, std::size_t r) {
    return rows.exposure.empty() ? 1 : rows.exposure[r];
}

}  // namespace

/// A Bernoulli, or a negative binomial whose variance exceeds its mean by `excess`.
struct CountLaw {
    bool binary = false;
    double mean = 0;
    double excess = 0;
    /// The variance of the mean.
    double unknown = 0;

    double variance() const { return binary ? mean * (1 - mean) : mean + mean * mean / shape(); }
    double shape() const { return std::clamp(mean * mean / (excess + 1e-300), 0.05, 1e6); }

    double cdf(double y) const {
        if (y < 0 || mean == 0 || y > 1e15) {
            return y < 0 ? 0 : 1;
        }
        if (binary) {
            return y < 1 ? 1 - mean : 1;
        }
        return boost::math::ibetac(std::floor(y) + 1, shape(), mean / (shape() + mean),
                                   InDoubles());
    }

    double log_mass(double y) const {
        if (y < 0 || y != std::floor(y) || (binary && y > 1) || (mean == 0 && y > 0)) {
            return -std::numeric_limits<double>::infinity();
        }
        if (binary || mean == 0) {
            return std::log(y == 1 ? mean : 1 - mean);
        }
        const auto log_gamma = [](double x) { return boost::math::lgamma(x, InDoubles()); };
        return log_gamma(y + shape()) - log_gamma(shape()) - log_gamma(y + 1) -
               shape() * std::log1p(mean / shape()) - y * std::log1p(shape() / mean);
    }

    /// Replaces levels by their quantiles.
    void invert(std::span<double> levels) const {
        std::map<double, double> known;
        const auto remembered = [&](double y) {
            const auto [entry, is_new] = known.try_emplace(y);
            return is_new ? entry->second = cdf(y) : entry->second;
        };
        for (double& level : levels) {
            level = whole_quantile(remembered, level, mean, std::sqrt(variance()) + 0.5);
        }
    }
};

class Counted::Counts final : public Predictive {
public:
    explicit Counts(std::size_t size) : laws(size) {}

    std::size_t size() const override { return laws.size(); }
    bool discrete() const override { return true; }

    void quantiles(std::span<const double> levels, View<double> out) const override {
        for (std::size_t r = 0; r < size(); ++r) {
            std::ranges::copy(levels, out.row(r).begin());
            laws[r].invert(out.row(r));
        }
    }

    bool moments(std::span<double> mean, std::span<double> variance) const override {
        std::ranges::transform(laws, mean.begin(), &CountLaw::mean);
        std::ranges::transform(laws, variance.begin(), &CountLaw::variance);
        return true;
    }

    bool latent(std::span<double> mean, std::span<double> variance) const override {
        std::ranges::transform(laws, mean.begin(), &CountLaw::mean);
        std::ranges::transform(laws, variance.begin(), &CountLaw::unknown);
        return true;
    }

    bool cdf(std::span<const double> y, std::span<double> out) const override {
        std::ranges::transform(laws, y, out.begin(), &CountLaw::cdf);
        return true;
    }

    bool log_density(std::span<const double> y, std::span<double> out) const override {
        std::ranges::transform(laws, y, out.begin(), &CountLaw::log_mass);
        return true;
    }

    std::vector<CountLaw> laws;
};

double Counted::work(const Rows& training) const {
    Rows rows = training;
    rows.exposure = {};
    return rates_->work(rows);
}

void Counted::fit(const Rows& training, Fitting& fitting) {
    Numbers rates(training.size());
    double exposures = 0;
    for (std::size_t r = 0; r < rates.size(); ++r) {
        const double exposure = exposure_at(training, r);
        rates[r] = exposure > 0 ? training.target[r] / exposure : 0;
        exposures += exposure;
    }
    const double total = std::accumulate(training.target.begin(), training.target.end(), 0.5);
    mean_rate_ = total / (exposures + (binary_ ? 1 : 0));
    situations_ = Situations(training);
    Rows rows = without_exposure(training);
    rows.target = rates;
    rates_->fit(rows, fitting);
}

/// A linear predictor may leave the range of a rate, and nothing is taken to be impossible.
double Counted::bounded(double rate) const {
    constexpr double margin = 0.03;
    const double floored = std::max(rate, margin * mean_rate_);
    return binary_ ? std::min(floored, 1 - margin * (1 - mean_rate_)) : floored;
}

std::unique_ptr<Counted::Counts> Counted::counts(const Rows& rows, const Predictive& rates) const {
    Numbers mean(rows.size());
    Numbers variance(rows.size());
    Numbers unknown(rows.size());
    rates.latent(mean, unknown);
    rates.moments(mean, variance);
    auto result = std::make_unique<Counts>(rows.size());
    for (std::size_t r = 0; r < rows.size(); ++r) {
        const double exposure = exposure_at(rows, r);
        const double spread = spread_[situations_.of(rows, r)] * exposure;
        CountLaw& law = result->laws[r];
        law = {binary_, exposure * bounded(mean[r]), spread * spread * variance[r]};
        law.unknown = std::min(exposure * exposure * unknown[r], law.variance());
    }
    return result;
}

std::unique_ptr<Predictive> Counted::predict(const Rows& rows) const {
    return counts(rows, *rates_->predict(without_exposure(rows)));
}

double Counted::tune(Situation situation, const Rows& held) {
    if (binary_) {
        return 1;
    }
    const auto rates = rates_->predict(without_exposure(held));
    spread_[situation] = 1;
    const std::vector<CountLaw> laws = counts(held, *rates)->laws;
    double highest = -std::numeric_limits<double>::infinity();
    for (int step = -16; step <= 8; ++step) {
        const double spread = std::exp(step / 8.0);
        double score = -std::pow(std::log(spread / 0.7), 2);
        for (std::size_t r = 0; r < laws.size(); ++r) {
            CountLaw law = laws[r];
            law.excess *= spread * spread;
            score += std::max(law.log_mass(held.target[r]), -50.0);
        }
        if (score > highest) {
            highest = score;
            spread_[situation] = spread;
        }
    }
    return spread_[situation];
}

/// New counts take the ranks of the rates' draws, and so their dependence.
void Counted::draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const {
    rates_->draw(without_exposure(rows), seed, noise, out);
    if (!noise) {
        for (std::size_t r = 0; r < rows.size(); ++r) {
            for (double& value : out.row(r)) {
                value = exposure_at(rows, r) * bounded(value);
            }
        }
        return;
    }
    const auto rates = rates_->predict(without_exposure(rows));
    Random random = Random(seed).stream(0x636f756e74);
    Numbers drawn(rows.size());
    Numbers levels(rows.size());
    for (std::size_t d = 0; d < out.columns; ++d) {
        for (std::size_t r = 0; r < rows.size(); ++r) {
            drawn[r] = out(r, d);
        }
        rates->cdf(drawn, levels);
        for (std::size_t r = 0; r < rows.size(); ++r) {
            // A draw of exactly zero comes from the atom there.
            out(r, d) =
                std::clamp(levels[r] * (drawn[r] == 0 ? random.uniform() : 1), 1e-12, 1 - 1e-12);
        }
    }
    const auto result = counts(rows, *rates);
    for (std::size_t r = 0; r < rows.size(); ++r) {
        result->laws[r].invert(out.row(r));
    }
}

void Counted::save(Writer& out) const {
    out.put(mean_rate_);
    situations_.save(out);
    rates_->save(out);
}

void Counted::load(Reader& in) {
    in.get(mean_rate_);
    situations_.load(in);
    rates_->load(in);
}

}  // namespace bnf::recipe
