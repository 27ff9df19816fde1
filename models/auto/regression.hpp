// Candidates that learn a Head's outputs from validation rows: a linear regression about each
// Guess, and a neural network on top of kriging's.
#pragma once

#include "auto/head.hpp"
#include "auto/validation.hpp"

namespace bnf::recipe {

/// Puts features on one scale. It does not go beyond the range that it has seen, so that neither
/// does anything learned from them.
class FeatureScaling {
public:
    FeatureScaling() = default;
    FeatureScaling(const std::vector<ValidationRow>& rows, const Host& host);

    /// With a last column of ones.
    std::size_t columns() const { return lows_.size() + 1; }

    /// A feature that is absent takes its mean.
    void apply(const Inputs& inputs, std::span<float> out) const;

    void save(Writer& out) const { out.put(lows_, highs_, scaling_.centre, scaling_.scale); }
    void load(Reader& in);

private:
    Vector lows_, highs_;
    ColumnScaling scaling_;
};

/// A validation set, ready to learn from.
struct Examples {
    Examples(const ValidationSet& set, const FeatureScaling& scaling, const Head& chosen);

    std::size_t size() const { return rows.size(); }
    std::span<const float> features(std::size_t i) const {
        return {table.data() + i * columns, columns};
    }

    /// The rows in a fold, or those outside it.
    Indices of_fold(std::size_t fold, bool inside) const;

    const std::vector<ValidationRow>& rows;
    const Head& head;
    /// What one row is worth against a prior.
    double weight;
    std::size_t columns;
    std::vector<float> table;
    std::vector<Head::Observed> observed;
};

/// The shift and the width are linear in the guess's features, and the shape is constant.
struct LinearRegression {
    explicit LinearRegression(Guess about = by_kriging);

    /// The most probable coefficients, under priors that keep to the guess when rows are few.
    static LinearRegression fit(Guess about, const Examples& examples, const Indices& rows);

    Head::Outputs operator()(std::span<const float> features) const;

    void save(Writer& out) const { out.put(coefficients); }
    void load(Reader& in);

    Guess guess;
    /// A constant for each output, then the slopes of the shift, then those of the width.
    Vector coefficients;
};

}  // namespace bnf::recipe
