// The field as an inference plugin sees it: parameters, a prior and a minibatch gradient.
#pragma once

#include "field/network.hpp"

#include <bnf/inference.hpp>

namespace bnf::field {

/// A batch is cut into tiles whose gradients are added up in order. One thread adds each as it
/// goes; several keep them apart and add them afterwards. Both make the same additions, so the
/// result does not depend on the thread count.
class FieldObjective final : public Objective, public WeightMatrices {
public:
    /// `table` holds the set's points, and `rows` are the set's rows that this member trains on.
    /// `random` picks the points of means.
    FieldObjective(const Architecture& net, const TrainingSet& set, const FeatureTable& table,
                   std::span<const std::uint32_t> rows, Use use, const Host& host, Random random);
    ~FieldObjective() override;

    std::size_t parameters() const override { return net_.parameters(); }
    std::size_t dense_parameters() const override { return net_.sparse; }
    std::size_t rows() const override { return rows_.size(); }
    void initialise(Random& random, std::span<float> theta) const override;
    double gradient(std::span<const float> theta, std::span<const std::uint32_t> batch,
                    std::span<float> gradient) override;
    std::span<const std::uint32_t> touched() const override { return touched_; }
    void prior_slope(std::size_t first, std::span<const float> theta,
                     std::span<float> slope) const override;
    double prior(std::span<const float> theta) const override;

    void* extension(std::string_view name) override {
        return name == WeightMatrices::id ? static_cast<WeightMatrices*>(this) : nullptr;
    }
    std::vector<Matrix> matrices() const override;
    bool advises_preconditioning() const override;

private:
    struct Workspace;

    void choose_rows(std::span<const std::uint32_t> batch);
    void choose_points();
    double exact_loss(Workspace& own, std::span<const std::uint32_t> rows, float* sum) const;
    double tile(Workspace& own, std::span<const float> theta, std::size_t index, float* sum);
    double tiles_in_parallel(std::span<const float> theta, std::size_t tiles);
    void scatter_sparse(std::span<float> gradient);

    const Architecture& net_;
    const TrainingSet& set_;
    const FeatureTable& table_;
    std::span<const std::uint32_t> rows_;
    const Host& host_;
    Random random_;
    std::vector<std::unique_ptr<Workspace>> workspaces_;  // one for each thread
    std::vector<std::uint32_t> batch_;                    // as rows of the table
    // Unless the set is plain: the batch as rows of the set, where each begins in batch_, and the
    // weight of each point.
    std::vector<std::uint32_t> measured_, starts_;
    std::vector<double> weights_;
    std::vector<std::size_t> tile_starts_;  // each tile's first row of the batch, and then the end
    Floats folded_, by_folded_;
    PackedWeights packed_;
    std::vector<double> globals_;
    std::vector<Floats> tile_gradients_;
    std::vector<double> tile_losses_;
    // The sparse gradient of the whole batch, as pairs.
    std::vector<std::uint32_t> entry_index_;
    std::vector<float> entry_amount_;
    std::vector<std::uint32_t> touched_;
    std::vector<std::uint8_t> is_touched_;
};

}  // namespace bnf::field
