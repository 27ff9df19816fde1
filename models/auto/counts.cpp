#include "auto/counts.hpp"

#include <bnf/gaussian_mixture.hpp>
#include <bnf/quantile_search.hpp>

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/digamma.hpp>

#include <map>

namespace bnf::recipe {
namespace {

using InDoubles = boost::math::policies::policy<
    boost::math::policies::promote_double<false>,
    boost::math::policies::domain_error<boost::math::policies::ignore_error>,
    boost::math::policies::pole_error<boost::math::policies::ignore_error>,
    boost::math::policies::overflow_error<boost::math::policies::ignore_error>>;

class NegativeBinomials final : public Distribution {
public:
    explicit NegativeBinomials(std::vector<Component> components)
        : components_(std::move(components)) {
        for (const auto& [weight, mean, spread] : components_) {
            next_masses_.push_back(weight *
                                   std::exp(count_log_mass(0, mean, square(spread)).value));
        }
        // Masses follow from that of zero, unless it underflows.
        summable_ = std::ranges::min(next_masses_) > 1e-290;
    }

    double cdf(double y) const override {
        if (!(y >= 0) || y > 1e15) {
            return y < 0 ? 0 : 1;
        }
        if (summable_ && y < 2000) {
            return summed(static_cast<std::size_t>(y));
        }
        const auto [known, is_new] = known_.try_emplace(std::floor(y));
        for (std::size_t k = 0; k < components_.size() && is_new; ++k) {
            const auto& [weight, mean, spread] = components_[k];
            const double shape = 1 / square(spread);
            known->second += weight * boost::math::ibetac(std::floor(y) + 1, shape,
                                                          mean / (shape + mean), InDoubles());
        }
        return std::min(known->second, 1.0);
    }

    double log_density(double y) const override {
        if (y < 0 || y != std::floor(y)) {
            return -infinity;
        }
        Vector terms;
        for (const auto& [weight, mean, spread] : components_) {
            terms.push_back(std::log(weight) + count_log_mass(y, mean, square(spread)).value);
        }
        return GaussianMixture::log_mean_exp(terms) + std::log(static_cast<double>(terms.size()));
    }

    Moments moments() const override {
        Moments all;
        for (const Component& component : components_) {
            all.mean += component.weight * component.centre;
        }
        for (const auto& [weight, mean, spread] : components_) {
            all.variance += weight * (mean + square(spread * mean) + square(mean - all.mean));
        }
        return all;
    }

    void invert(std::span<double> levels) const override {
        const auto [mean, variance] = moments();
        for (double& level : levels) {
            level = whole_quantile([&](double y) { return cdf(y); }, level, mean,
                                   std::sqrt(variance) + 0.5);
        }
    }

private:
    double summed(std::size_t y) const {
        while (sums_.size() <= y) {
            const auto count = static_cast<double>(sums_.size());
            double sum = sums_.empty() ? 0 : sums_.back();
            for (std::size_t k = 0; k < components_.size(); ++k) {
                const double mean = components_[k].centre;
                const double dispersion = square(components_[k].spread);
                sum += next_masses_[k];
                next_masses_[k] *=
                    mean * (1 + count * dispersion) / ((count + 1) * (1 + mean * dispersion));
                next_masses_[k] = next_masses_[k] < 1e-295 ? 0 : next_masses_[k];
            }
            sums_.push_back(std::min(sum, 1.0));
        }
        return sums_[y];
    }

    std::vector<Component> components_;
    bool summable_ = false;
    mutable Vector sums_, next_masses_;
    mutable std::map<double, double> known_;
};

}  // namespace

std::unique_ptr<Distribution> negative_binomials(std::vector<Component> components) {
    return std::make_unique<NegativeBinomials>(std::move(components));
}

LogMass count_log_mass(double y, double mean, double dispersion) {
    const double shape = 1 / dispersion;
    const double grown = std::log1p(mean * dispersion);
    const double slope = (y - mean) / (1 + mean * dispersion);
    LogMass mass{-shape * grown, slope, shape * grown + slope};
    if (y > 0) {
        const auto log_gamma = [](double x) { return boost::math::lgamma(x, InDoubles()); };
        const auto digamma = [](double x) { return boost::math::digamma(x, InDoubles()); };
        mass.value += log_gamma(y + shape) - log_gamma(shape) - log_gamma(y + 1) -
                      y * std::log1p(shape / mean);
        mass.by_log_dispersion -= shape * (digamma(y + shape) - digamma(shape));
    }
    return mass;
}

}  // namespace bnf::recipe
