// offset + factor x another distribution, row by row.
#pragma once

#include <bnf/predictive.hpp>

#include <vector>

namespace bnf {

void rescale(View<double> values, std::span<const double> offsets, std::span<const double> factors);

class Rescaled final : public Predictive {
public:
    Rescaled(std::unique_ptr<Predictive> inner, std::vector<double> offsets,
             std::vector<double> factors)
        : inner_(std::move(inner)), offsets_(std::move(offsets)), factors_(std::move(factors)) {}

    std::size_t size() const override { return offsets_.size(); }
    void quantiles(std::span<const double> levels, View<double> out) const override;
    bool moments(std::span<double> mean, std::span<double> variance) const override;
    bool latent(std::span<double> mean, std::span<double> variance) const override;
    bool cdf(std::span<const double> y, std::span<double> out) const override;
    bool log_density(std::span<const double> y, std::span<double> out) const override;

    void apply(View<double> values) const { rescale(values, offsets_, factors_); }

    /// The same distribution as normal components, if it is made of them: they have closed forms.
    friend std::unique_ptr<Predictive> simplest(std::unique_ptr<Rescaled> rescaled);

private:
    bool apply(std::span<double> mean, std::span<double> variance) const;
    std::vector<double> undo(std::span<const double> y) const;

    std::unique_ptr<Predictive> inner_;
    std::vector<double> offsets_, factors_;
};

}  // namespace bnf
