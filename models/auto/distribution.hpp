// One row's predictive distribution, and a tile of them as a Predictive.
#pragma once

#include "auto/link.hpp"
#include "auto/support.hpp"

#include <bnf/predictive.hpp>

namespace bnf::recipe {

/// Belongs to one thread.
class Distribution {
public:
    struct Moments {
        double mean = 0;
        double variance = 0;
    };

    virtual ~Distribution() = default;

    virtual double cdf(double y) const = 0;
    virtual double log_density(double y) const = 0;
    virtual Moments moments() const = 0;

    /// Replaces levels by their quantiles.
    virtual void invert(std::span<double> levels) const = 0;

    /// Replaces standard normal scores by the values of the same rank.
    virtual void draw(std::span<double> scores) const;
};

/// A normal's mean and standard deviation; or a negative binomial's mean, and the coefficient of
/// variation of its rate.
struct Component {
    double weight = 1;
    double centre = 0;
    double spread = 1;
};

/// A mixture of normals on the link's scale, taken back to the target's. What falls beyond a bound
/// lands on it, which gives zeros their own probability, and whole numbers come by rounding.
std::unique_ptr<Distribution> linked_normals(const std::vector<Component>& components,
                                             const Link& link, const Support& support);

class Distributions final : public Predictive, public Angular {
public:
    /// An angle's distribution is on a line through its mean, and is wrapped here.
    explicit Distributions(const Support& support) : support_(support) {}

    /// `noise_share` is the part of the variance that is noise.
    void add(std::unique_ptr<Distribution> row, double noise_share);

    void* extension(std::string_view name) override;
    std::size_t size() const override { return rows_.size(); }
    bool discrete() const override { return support_.whole; }
    void quantiles(std::span<const double> levels, View<double> out) const override;
    bool moments(std::span<double> mean, std::span<double> variance) const override;
    bool latent(std::span<double> mean, std::span<double> variance) const override;
    bool cdf(std::span<const double> y, std::span<double> out) const override;
    bool log_density(std::span<const double> y, std::span<double> out) const override;

    double noise_share(std::size_t r) const { return noise_shares_[r]; }
    const Distribution& operator[](std::size_t r) const { return *rows_[r]; }

    /// Replaces standard normal scores by draws of a row, or of its field without noise.
    void draw(std::size_t r, bool noise, std::span<double> scores) const;

private:
    double wrapped(double y) const;

    Support support_;
    std::vector<std::unique_ptr<Distribution>> rows_;
    Vector noise_shares_;
};

}  // namespace bnf::recipe
