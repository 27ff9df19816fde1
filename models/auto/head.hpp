// From a baseline and a few outputs to a mixture of three components. With every output zero it is
// the baseline, with slightly heavy tails:
//
//   centre(k) = baseline's centre + baseline's spread x (shift + exp(width) x own shift(k))
//   spread(k) = baseline's spread x exp(width + own width(k)), with the added variance besides
//
// With an exposure, the centre is the log of a negative binomial's mean.
#pragma once

#include "auto/distribution.hpp"
#include "auto/inputs.hpp"

namespace bnf::recipe {

class Head {
public:
    static constexpr std::size_t components = 3;

    /// Positions in Outputs. The last three have one for each component.
    enum : std::size_t {
        shift,
        width,
        own_shift,
        own_width = own_shift + components,
        logit = own_width + components,
        size = logit + components
    };
    using Outputs = std::array<double, size>;

    /// A value as an interval of the link, which has no length unless it is rounded, censored or at
    /// a bound.
    struct Observed {
        double y = 0;
        double low = 0;
        double high = 0;
    };

    Head(const Support& support, const Link& link) : support_(support), link_(link) {}

    /// If it is censored, `y` is the limit.
    Observed observed(double y, Censoring side = Censoring::none) const;

    /// The negative log likelihood, up to a constant. No one row can pull on it without limit.
    double loss(const Outputs& outputs, const Baseline& baseline, const Observed& value,
                Outputs& gradient) const;

    /// Appends the components, with `weight` among them.
    void append(const Outputs& outputs, const Baseline& baseline, double weight,
                std::vector<Component>& out) const;

    /// `correction` is the log of a factor on the values, which counts in full where the baseline's
    /// spread is as large as its centre, and little where it is small.
    std::unique_ptr<Distribution> distribution(std::vector<Component> all, double correction,
                                               const Inputs& inputs) const;

    /// Whether the target is an amount from zero up, whose mean may depend on a long tail.
    bool is_amount() const { return support_.lower == 0 && std::isinf(support_.upper); }

    const Support& support() const { return support_; }
    const Link& link() const { return link_; }

private:
    Support support_;
    Link link_;
};

}  // namespace bnf::recipe
