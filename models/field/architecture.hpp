// The shape of a field: its plugins, its layers, and where each parameter sits in one flat vector.
#pragma once

#include "field/features.hpp"

#include <bnf/activation.hpp>
#include <bnf/likelihood.hpp>

namespace bnf::field {

struct Layer {
    std::size_t inputs = 0;
    std::size_t width = 0;
    std::vector<const Activation*> activations{};  ///< none in the output layer

    // Offsets into the parameters.
    std::size_t weights = 0;  ///< inputs x width
    std::size_t biases = 0;
    std::size_t scale = 0;  ///< present if the architecture is hierarchical
    std::size_t mix = 0;    ///< one for each activation, if there are several

    std::size_t mixed() const { return activations.size() > 1 ? activations.size() : 0; }
};

/// Made from the field's options; complete after prepare() or load().
class Architecture {
public:
    Architecture(const Value& options, Host& host);

    void prepare(const Rows& training);
    void save(Writer& out) const;
    void load(Reader& in);

    std::size_t outputs() const { return traits.outputs; }
    std::size_t parameters() const { return sparse + features.parameters(); }
    /// Multiply-adds of one row's forward pass.
    std::size_t products() const { return layers.front().biases; }

    Features features;
    std::unique_ptr<Likelihood> likelihood;
    LikelihoodTraits traits;
    bool scaling;
    bool hierarchical;
    bool logistic_prior;

    /// The hidden layers, then the output layer.
    std::vector<Layer> layers;
    // Offsets into the parameters.
    std::size_t input_scales = 0;  ///< one for each input, if `scaling`
    std::size_t globals = 0;       ///< the likelihood's
    std::size_t sparse = 0;        ///< the trainable covariates'

private:
    void lay_out();

    std::vector<std::unique_ptr<Activation>> activations_;
};

}  // namespace bnf::field
