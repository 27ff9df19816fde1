// A mixture of distributions, such as an ensemble's members or several models.
#pragma once

#include <bnf/predictive.hpp>

#include <vector>

namespace bnf::numerics {

class Mixture : public Predictive {
public:
    struct Part {
        std::unique_ptr<Predictive> predictive;
        /// One for each row. Over the parts, they add up to 1.
        std::vector<double> weights;
    };

    /// Needs at least one part. All give moments and a CDF, and all or none are discrete.
    explicit Mixture(std::vector<Part> parts) : parts_(std::move(parts)) {}

    std::size_t size() const override { return parts_[0].weights.size(); }
    bool discrete() const override { return parts_[0].predictive->discrete(); }
    void quantiles(std::span<const double> levels, View<double> out) const override;
    bool moments(std::span<double> mean, std::span<double> variance) const override;
    bool latent(std::span<double> mean, std::span<double> variance) const override;
    bool cdf(std::span<const double> y, std::span<double> out) const override;
    bool log_density(std::span<const double> y, std::span<double> out) const override;

private:
    using Spread = bool (Predictive::*)(std::span<double>, std::span<double>) const;

    bool total_variance(Spread spread, std::span<double> mean, std::span<double> variance) const;
    void bisect_whole(double level, std::vector<double> low, std::vector<double>& high) const;

    std::vector<Part> parts_;
};

}  // namespace bnf::numerics
