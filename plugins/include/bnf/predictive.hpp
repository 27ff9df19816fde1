// The distribution of a new observation, noise included, at each of a tile of rows.
#pragma once

#include <bnf/interface.hpp>
#include <bnf/view.hpp>

#include <memory>
#include <span>

namespace bnf {

/// Belongs to one thread. It may refer to its model, but not to the rows that it was made from.
/// Every span holds one element for each row. A query that the model cannot answer returns false:
/// nothing is invented in its place. <bnf/gaussian_mixture.hpp> has a ready one.
class Predictive : public Interface {
public:
    virtual std::size_t size() const = 0;

    /// Writes rows x levels; NaN for a level that the model does not give.
    virtual void quantiles(std::span<const double> levels, View<double> out) const = 0;

    virtual bool moments(std::span<double> /*mean*/, std::span<double> /*variance*/) const {
        return false;
    }

    /// P(Y <= y), for any real y.
    virtual bool cdf(std::span<const double> /*y*/, std::span<double> /*out*/) const {
        return false;
    }

    /// The log of the density, or of the mass where there is an atom.
    virtual bool log_density(std::span<const double> /*y*/, std::span<double> /*out*/) const {
        return false;
    }

    /// The mean and variance of the field without noise, E[Y | model], over what is unknown of
    /// the model. The rest of the predictive variance is noise.
    virtual bool latent(std::span<double> /*mean*/, std::span<double> /*variance*/) const {
        return false;
    }

    /// Whether all mass is on whole numbers.
    virtual bool discrete() const { return false; }
};

/// Offered by a Predictive that is an equally weighted mixture of normal distributions, which lets
/// the host use closed forms. All views are components x rows.
class NormalComponents {
public:
    static constexpr std::string_view id = "bnf.normal-components/1";

    virtual View<const double> means() const = 0;
    /// Each component's whole standard deviation.
    virtual View<const double> sds() const = 0;
    /// The part of each component's standard deviation that is noise; at most sds().
    virtual View<const double> noise_sds() const = 0;

protected:
    ~NormalComponents() = default;
};

/// Offered by a Predictive that is an equally weighted mixture over members, each of which is
/// noise alone. It lets the host split the variance of a transformed target.
class Members {
public:
    static constexpr std::string_view id = "bnf.members/1";

    virtual std::size_t members() const = 0;
    /// Valid while the whole mixture is.
    virtual std::unique_ptr<Predictive> member(std::size_t index) const = 0;

protected:
    ~Members() = default;
};

}  // namespace bnf
