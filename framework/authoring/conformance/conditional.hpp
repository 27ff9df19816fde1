// One row's distribution under a likelihood, asked about at many points in one tile.
#pragma once

#include "authoring/conformance/instance.hpp"

#include <bnf/likelihood.hpp>

namespace bnf::conformance {

class Conditional {
public:
    /// `inputs` are the field's outputs, then the parameters. An `exposure` of 0 stands for none.
    Conditional(const Likelihood& likelihood, Numbers inputs, double exposure = 0);

    const Numbers& inputs() const { return inputs_; }
    Conditional with_input(std::size_t index, double value) const;

    /// The name of an input, and the whole situation in words, for messages.
    std::string input_name(std::size_t index) const;
    std::string describe() const;

    Numbers log_density(const Numbers& y) const { return ask(&Likelihood::log_density, y); }
    Numbers cdf(const Numbers& y) const { return ask(&Likelihood::cdf, y); }
    Numbers quantile(const Numbers& levels) const { return ask(&Likelihood::quantile, levels); }
    Numbers sample(std::size_t count, std::uint64_t seed) const;

    /// P(Y < y)
    Numbers cdf_below(Numbers y) const;
    /// The mean, then the variance.
    Numbers moments() const;
    /// For each y: the log density, then its derivative by each input.
    std::vector<Numbers> gradient(const Numbers& y) const;

private:
    struct Tile;
    using Function = decltype(&Likelihood::cdf);

    Numbers ask(Function function, const Numbers& at) const;

    const Likelihood* likelihood_;
    LikelihoodTraits traits_;
    Numbers inputs_;
    double exposure_;
};

}  // namespace bnf::conformance
