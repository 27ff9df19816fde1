#include "predictive/rescaled.hpp"

#include <bnf/gaussian_mixture.hpp>

namespace bnf {

void rescale(View<double> values, std::span<const double> offsets,
             std::span<const double> factors) {
    for (std::size_t r = 0; r < offsets.size(); ++r) {
        for (double& value : values.row(r)) {
            value = offsets[r] + factors[r] * value;
        }
    }
}

void Rescaled::quantiles(std::span<const double> levels, View<double> out) const {
    inner_->quantiles(levels, out);
    apply(out);
}

bool Rescaled::moments(std::span<double> mean, std::span<double> variance) const {
    return inner_->moments(mean, variance) && apply(mean, variance);
}

bool Rescaled::latent(std::span<double> mean, std::span<double> variance) const {
    return inner_->latent(mean, variance) && apply(mean, variance);
}

bool Rescaled::cdf(std::span<const double> y, std::span<double> out) const {
    return inner_->cdf(undo(y), out);
}

bool Rescaled::log_density(std::span<const double> y, std::span<double> out) const {
    const bool known = inner_->log_density(undo(y), out);
    for (std::size_t r = 0; r < size(); ++r) {
        out[r] -= std::log(factors_[r]);
    }
    return known;
}

bool Rescaled::apply(std::span<double> mean, std::span<double> variance) const {
    apply(view(mean, size(), 1));
    for (std::size_t r = 0; r < size(); ++r) {
        variance[r] *= factors_[r] * factors_[r];
    }
    return true;
}

std::vector<double> Rescaled::undo(std::span<const double> y) const {
    std::vector<double> z(size());
    for (std::size_t r = 0; r < size(); ++r) {
        z[r] = (y[r] - offsets_[r]) / factors_[r];
    }
    return z;
}

std::unique_ptr<Predictive> simplest(std::unique_ptr<Rescaled> rescaled) {
    const auto* normal = rescaled->inner_->as<NormalComponents>();
    if (normal == nullptr) {
        return rescaled;
    }
    auto mixture = std::make_unique<GaussianMixture>(rescaled->size(), normal->means().rows);
    for (std::size_t k = 0; k < normal->means().rows; ++k) {
        for (std::size_t r = 0; r < rescaled->size(); ++r) {
            const double factor = rescaled->factors_[r];
            const double sd = factor * normal->sds()(k, r);
            const double noise = std::min(factor * normal->noise_sds()(k, r), sd);
            mixture->set(r, rescaled->offsets_[r] + factor * normal->means()(k, r),
                         (sd - noise) * (sd + noise), noise * noise, k);
        }
    }
    return mixture;
}

}  // namespace bnf
