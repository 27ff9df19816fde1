// The N-BEATS network (Oreshkin et al. 2020), with a forecast for each of several quantiles.
//
// Each block passes what is left of the window through fully connected ReLU layers, to the
// coefficients of two basis expansions. The backcast is taken off the window before the next block
// sees it, and the forecasts of all blocks add up.
//
// Covariates enter as in NBEATSx (Olivares et al. 2023). Every block reads them beside the window,
// and the last one gives a coefficient for each, which makes them one more basis of the forecast.
#pragma once

#include <bnf/random.hpp>
#include <bnf/view.hpp>

#include <vector>

namespace bnf::baselines {

/// Polynomials in time, harmonics of the horizon, or a basis that is learned.
enum class Basis { trend, seasonal, generic };

struct Architecture {
    std::size_t window = 0;
    std::size_t horizon = 0;
    std::size_t quantiles = 0;
    std::vector<Basis> blocks{};
    std::size_t layers = 0;
    std::size_t width = 0;
    std::size_t degree = 0;
    std::size_t harmonics = 0;
    std::size_t covariates = 0;

    /// A little more than the number of parameters, before anything is allocated.
    double size_bound() const;
};

/// Instantiated for float and double.
template <class T>
class Network {
public:
    using Numbers = std::vector<T>;

    /// What forward() leaves for backward(): each block's input and its layers' outputs.
    using Tape = std::vector<std::vector<Numbers>>;

    explicit Network(const Architecture& architecture);

    std::size_t parameters() const { return parameters_; }

    /// He's weights in the hidden layers, and zero in the last, so that the first forecast is zero.
    Numbers initial_parameters(Random random) const;

    /// From batch x (window + covariates) to batch x quantiles x horizon, which batch x covariates
    /// coefficients follow.
    Numbers forward(const Numbers& parameters, Numbers windows, Tape& tape) const;

    /// Writes the gradient by the parameters, given the one by forward()'s result.
    void backward(const Numbers& parameters, const Tape& tape, const Numbers& by_outputs,
                  Numbers& gradient) const;

private:
    /// Its parameters, from `offset` on, are inputs x outputs weights and then a row of biases.
    struct Layer {
        std::size_t offset = 0;
        std::size_t inputs = 0;
        std::size_t outputs = 0;

        Numbers forward(const Numbers& parameters, const Numbers& in) const;
        /// Adds to `by_in`, unless that is empty.
        void backward(const Numbers& parameters, const Numbers& in, const Numbers& by_out,
                      Numbers& gradient, Numbers& by_in) const;
    };

    /// A layer that gives coefficients, and the terms x length basis that they weigh. A learned
    /// basis is part of the layer, and leaves this one empty.
    struct Expansion {
        Layer layer;
        Numbers basis;
        std::size_t length = 0;

        Numbers expand(Numbers coefficients) const;
        Numbers contract(Numbers by_curves) const;
    };

    struct Block {
        std::vector<Layer> hidden;
        Expansion backcast;  ///< unused in the last block
        Expansion forecast;
    };

    Layer add_layer(std::size_t inputs, std::size_t outputs);
    Expansion add_expansion(const Architecture& architecture, Basis kind, std::size_t length,
                            std::size_t curves);

    std::size_t window_;
    std::size_t parameters_ = 0;
    std::vector<Block> blocks_;
    Layer coefficients_;
};

}  // namespace bnf::baselines
