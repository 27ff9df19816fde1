// The candidates for one situation, and their mix.
#pragma once

#include "auto/field.hpp"

namespace bnf::recipe {

inline constexpr std::array candidate_names{"climatology", "kriging", "field"};

class Ensemble {
public:
    /// Of predictions that had not seen the rows.
    struct Scores {
        /// For each candidate that was tried.
        Vector crps;
        /// The mix's mean over the targets' mean, less 1; before any correction.
        double bias = 0;
    };

    /// Kriging as it is.
    Ensemble() = default;

    /// Fits the candidates fold by fold, and weighs them by their predictions of the fold that
    /// each had not seen.
    Scores fit(const ValidationSet& set, const Head& head, bool with_field,
               const MakeLearner& learner, Random random, const Host& host, Fitting& fitting);

    /// How well kriging's regression does on these rows: a score on a log scale. The CRPS hardly
    /// notices a tail that ruins the mean, so the RMSE, the mean's bias and the log score count
    /// too.
    static double score_kriging(const ValidationSet& set, const Head& head, const Host& host);

    std::vector<std::unique_ptr<Distribution>> predict(const Head& head,
                                                       std::span<const Inputs* const> rows) const;

    /// In the order of candidate_names.
    const Vector& weights() const { return weights_; }

    void save(Writer& out) const;
    void load(Reader& in, const MakeLearner& learner);

private:
    FeatureScaling scaling_;
    /// Of each Guess: the mean of the folds' regressions.
    std::array<LinearRegression, 2> linear_{LinearRegression(by_climatology),
                                            LinearRegression(by_kriging)};
    Field field_;
    Vector weights_{0, 1, 0};
    /// For Head::distribution(), to take the bias out of the mean.
    double correction_ = 0;
};

}  // namespace bnf::recipe
