// Inference methods: from a prior and a minibatch gradient to members of a posterior ensemble.
#pragma once

#include <bnf/plugin.hpp>
#include <bnf/random.hpp>

#include <span>

namespace bnf {

/// Training settings that suit the data, for options left at `auto`.
struct Advice {
    std::size_t members = 1;
    std::size_t steps = 1;
    std::size_t batch_size = 1;
    double learning_rate = 0;
};

/// What the model must know of an inference method before it builds the objectives.
struct Plan {
    std::size_t members = 1;
    /// How many parameter vectors each member gives.
    std::size_t draws = 1;
    /// The share of the training rows that each member leaves aside, on which the model then
    /// calibrates the predictive spread. 0 for no calibration.
    double holdout = 0;
    /// Whether products may round their operands to bfloat16: `auto`, `fp32` or `bf16`.
    std::string precision = "auto";
    /// Rows times passes, over all members, for estimates of work; 0 if unknown.
    double row_gradients = 0;
};

/// One member's problem. It belongs to one thread, and uses idle threads by itself.
class Objective : public Interface {
public:
    virtual std::size_t parameters() const = 0;

    /// Parameters from this index on are sparse: a minibatch touches few. They share one prior.
    virtual std::size_t dense_parameters() const = 0;

    virtual std::size_t rows() const = 0;

    virtual void initialise(Random& random, std::span<float> theta) const = 0;

    /// Returns the negative log likelihood summed over the rows in `batch`, and overwrites
    /// `gradient` with its gradient. Pass the same `gradient` each time, zeroed before the first
    /// call, and leave its sparse part alone: only what the last batch touched is cleared.
    virtual double gradient(std::span<const float> theta, std::span<const std::uint32_t> batch,
                            std::span<float> gradient) = 0;

    /// The sparse parameters that the last gradient() touched, each once.
    virtual std::span<const std::uint32_t> touched() const = 0;

    /// The prior is a product over parameters. For those from index `first` that `theta` holds,
    /// writes the derivative of the negative log prior to `slope`.
    virtual void prior_slope(std::size_t first, std::span<const float> theta,
                             std::span<float> slope) const = 0;

    /// The negative log prior of a whole parameter vector, up to a constant.
    virtual double prior(std::span<const float> theta) const = 0;
};

/// Optional, on an Objective: which of its dense parameters are a network's weight matrices.
class WeightMatrices {
public:
    static constexpr std::string_view id = "bnf.weight_matrices/1";

    /// Row-major, from parameter `first`. Matrices do not overlap.
    struct Matrix {
        std::size_t first = 0;
        std::size_t rows = 0;
        std::size_t columns = 0;
    };

    virtual std::vector<Matrix> matrices() const = 0;

    /// Whether the Advice counts on an optimiser that preconditions them.
    virtual bool advises_preconditioning() const = 0;

protected:
    ~WeightMatrices() = default;
};

/// Receives one member's results.
class Member : public Interface {
public:
    /// Call it a few hundred times in all, with the share done and the loss for each row. It
    /// throws if the loss is not finite, or when the user interrupts.
    virtual void report(std::size_t step, double done, double loss) = 0;

    /// Call it Plan::draws times.
    virtual void add_draw(std::span<const float> theta) = 0;
};

/// The model runs the members: on threads, on other machines, or not at all if they were saved.
class Inference : public Interface {
public:
    static constexpr Kind kind = Kind::inference;

    virtual Plan plan(std::size_t rows, const Advice& advice) const = 0;

    /// Fits one member. Called from many threads at once, each with its own arguments.
    virtual void fit(Objective& objective, const Advice& advice, Random& random,
                     Member& member) const = 0;
};

}  // namespace bnf
