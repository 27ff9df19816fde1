// The candidate `field`: for each fold, what corrects kriging's regression from the covariates. It
// is the built-in network, or any model plugin that the option `learner` names.
#pragma once

#include "auto/network.hpp"

#include <bnf/model.hpp>

#include <functional>

namespace bnf::recipe {

/// Makes the option's model. It is empty for the built-in network.
using MakeLearner = std::function<std::unique_ptr<Model>()>;

class Field {
public:
    /// No correction.
    Field() = default;

    /// `under` holds each fold's regression. The result is empty if training gains nothing.
    Field(const Examples& examples, std::span<const LinearRegression> under,
          const MakeLearner& make, Random random, const Host& host, Fitting& fitting);

    Field(Reader& in, std::size_t columns, const MakeLearner& make);

    bool empty() const { return under_.empty(); }

    /// For each row of scaled features.
    void predict(std::size_t fold, View<const float> features,
                 std::span<Head::Outputs> outputs) const;

    void save(Writer& out) const;

private:
    class Learner;

    std::vector<LinearRegression> under_;
    /// One of these has an element for each fold.
    std::vector<Weights> networks_;
    std::vector<std::shared_ptr<const Learner>> learners_;
};

}  // namespace bnf::recipe
