// A mixture of several models' distributions, with weights that may differ between rows.
#pragma once

#include "auto/candidates.hpp"

namespace bnf::recipe {

class Pool final : public Predictive {
public:
    struct Part {
        std::unique_ptr<Predictive> predictive;
        /// One for each row. Over the parts, they add up to 1.
        Numbers weights;
    };

    /// Needs at least one part. All give moments and a CDF, and all or none are discrete.
    explicit Pool(std::vector<Part> parts) : parts_(std::move(parts)) {}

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
    void bisect_whole(double level, Numbers low, Numbers& high) const;

    std::vector<Part> parts_;
};

}  // namespace bnf::recipe
