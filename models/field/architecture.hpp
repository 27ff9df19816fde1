// The shape of a field: its plugins, its layers, and where each parameter sits in one flat vector.
#pragma once

#include "field/features.hpp"
#include "field/training_set.hpp"

#include <bnf/activation.hpp>
#include <bnf/likelihood.hpp>

namespace bnf::field {

struct Layer {
    std::size_t inputs = 0;
    std::size_t width = 0;
    std::vector<const Activation*> activations{};  ///< none in the output layer
    bool tanh_and_elu = false;                     ///< whether they are these two, in this order

    // Offsets into the parameters.
    std::size_t weights = 0;  ///< inputs x width
    std::size_t biases = 0;
    std::size_t scale = 0;  ///< present if the architecture is hierarchical
    std::size_t mix = 0;    ///< one for each activation, if there are several

    std::size_t mixed() const { return activations.size() > 1 ? activations.size() : 0; }
};

/// One set of the likelihood's parameters. Each variable has one, or two if it was measured both at
/// points and as means.
struct Noise {
    std::size_t variable = 0;
    std::size_t first_global = 0;
};

/// Made from the field's options; complete after prepare() or load().
class Architecture {
public:
    Architecture(const Value& options, Host& host);

    void prepare(const TrainingSet& training);
    void save(Writer& out) const;
    /// `layout` is that of the field's state.
    void load(Reader& in, std::uint32_t layout);

    /// The network's: each variable's follow one another.
    std::size_t outputs() const { return likelihoods.size() * traits.outputs; }
    /// An index into `noises`.
    std::size_t noise_of(std::size_t variable, bool mean) const {
        return first_noise_[variable] + (mean ? second_noise_[variable] : 0);
    }
    std::size_t parameters() const { return sparse + features.parameters(); }
    /// Multiply-adds of one row's forward pass.
    std::size_t products() const { return layers.front().biases; }

    Features features;
    /// One for each variable, all with the same settings.
    std::vector<std::unique_ptr<Likelihood>> likelihoods;
    LikelihoodTraits traits;
    std::vector<Noise> noises;
    /// Those of each noise in turn.
    std::vector<Parameter> global_parameters;
    bool scaling;
    bool hierarchical;
    bool logistic_prior;

    /// The hidden layers, then the output layer.
    std::vector<Layer> layers;
    // Offsets into the parameters.
    std::size_t input_scales = 0;  ///< one for each input, if `scaling`
    std::size_t globals = 0;       ///< the likelihoods'
    std::size_t sparse = 0;        ///< the trainable covariates'

private:
    void make_likelihoods(std::size_t count);
    void lay_out();

    Host& host_;
    Value likelihood_settings_;
    std::vector<std::size_t> first_noise_;
    std::vector<std::uint8_t> second_noise_;  // 1 for a variable that has one
    std::vector<std::unique_ptr<Activation>> activations_;
};

}  // namespace bnf::field
