// The empirical covariance of one site with its neighbours, at the same step and at the steps
// before and after, shrunk toward the parametric one:
//
//   (prior_weight x parametric + sum of w x x') / (prior_weight + sum of w)
//
// This is the posterior mean under an inverse Wishart prior. Missing values are filled in by EM. A
// step's weight w falls with its distance from the period to be predicted, and with its wildness.
#pragma once

#include "kriging/cycles.hpp"
#include "kriging/process.hpp"

namespace bnf::kriging {

struct Shrinkage {
    /// How many steps the parametric covariance is worth.
    double prior_weight = 60;
    /// The distance in steps at which the weight has fallen to a quarter.
    double memory = never;
    /// Whether the steps before and after are used.
    bool lags = true;
};

/// Conditions a normal distribution, given by its precision matrix, on vectors with holes.
class Imputer {
public:
    explicit Imputer(Square precision) : precision_(std::move(precision)) {}

    std::size_t size() const { return precision_.size(); }

    /// Replaces each NaN by its conditional mean. Returns the squared Mahalanobis length of the
    /// rest.
    double complete(std::span<double> x);

    /// The conditional mean of the first NaN alone. The NaNs become zeros.
    double first_mean(std::span<double> x);

    /// The last call's holes, in descending order.
    const Indices& holes() const { return holes_; }

    /// The conditional variance of the last of holes().
    double last_variance() const;

    /// The conditional covariance of holes().
    const Square& covariance();

private:
    void find_holes(std::span<double> x);

    Square precision_;
    Indices holes_, found_;
    Square factor_, covariance_;
    Vector pull_, means_;
};

class LocalCovariance {
public:
    /// For predicting `site` from step `first` to `last`, from the neighbours that ran then.
    /// `frequencies` are of waves that join the regression, to mend the sites' seasonal means.
    LocalCovariance(const Process& process, std::int32_t site, double first, double last,
                    const Vector& frequencies, bool lags);

    /// Gathers the statistics of the steps at which these points of the site lie. Where a Shrinkage
    /// of this `memory` would give them little weight, a sample stands for them all.
    void learn(std::span<const Index> points, double memory = never);

    /// After learn(). The site itself is variable 0.
    Square precision(const Shrinkage& shrinkage) const;

    /// After learn(): what the neighbours leave unexplained at each of its steps.
    Series errors(const Square& precision) const;

    /// Frees what only precision() and errors() need.
    void forget();

    /// The variables at a step, NaN where unknown, as the site's own always is. Empty if too few
    /// neighbours were observed then, and not thinned out by the mask.
    Vector variables_at(double time, const Mask& mask = {}) const;

private:
    struct Variable {
        std::int32_t site = 0;
        double lag = 0;
    };
    /// The steps at about one distance from the period.
    struct Ring {
        Square scatter;
        double count = 0;
        double distances = 0;
    };

    void choose_neighbours(bool lags);
    void fill_prior();
    double distance_of(double time) const;
    void read_table(std::span<const Index> points, double memory);
    void expect(const Square& precision, std::size_t stride);
    std::size_t waves() const { return 1 + 2 * frequencies_.size(); }
    std::size_t size() const { return 1 + waves() + neighbours_.size(); }

    const Process* process_;
    std::int32_t site_;
    double first_, last_;
    Vector frequencies_;
    /// The variables are the site, a constant and the waves, then these: the simultaneous first.
    std::vector<Variable> neighbours_;
    std::size_t simultaneous_ = 0;
    Square prior_;
    /// Of the nearest step from the period.
    double nearest_ = 0;
    /// Each step of the table stands for `counts_` steps.
    Vector times_, counts_, table_;
    std::vector<Ring> rings_;
};

}  // namespace bnf::kriging
