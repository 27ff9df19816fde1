#include "auto/ensemble.hpp"

#include "auto/stacking.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace bnf::recipe {
namespace {

constexpr std::size_t field_candidate = 2;

Guess guess_of(std::size_t candidate) {
    return candidate == 0 ? by_climatology : by_kriging;
}

/// Each candidate's outputs for a sample of the rows, from the fold that had not seen each.
class HeldOut {
public:
    HeldOut(const Examples& examples, Random random, const Host& host)
        : examples_(examples), host_(host) {
        constexpr std::size_t enough = 5000;
        for (Index i = 0; i < examples.size(); ++i) {
            if (random.below(examples.size()) < enough) {
                sample_.push_back(i);
                y.push_back(examples.rows[i].y);
                sides.push_back(examples.rows[i].side);
                blocks.push_back(examples.rows[i].block);
            }
        }
    }

    /// `predict` takes a fold, features and their outputs.
    template <class Predict>
    void add(const Predict& predict) {
        std::vector<Head::Outputs>& own = outputs_.emplace_back(sample_.size());
        host_.parallel_for(folds, [&](std::size_t fold) {
            std::vector<float> features;
            for (const Index i : sample_) {
                if (examples_.rows[i].fold == fold) {
                    std::ranges::copy(examples_.features(i), std::back_inserter(features));
                }
            }
            std::vector<Head::Outputs> found(features.size() / examples_.columns);
            predict(fold, view(features, found.size(), examples_.columns), std::span(found));
            for (std::size_t s = 0, next = 0; s < sample_.size(); ++s) {
                if (examples_.rows[sample_[s]].fold == fold) {
                    own[s] = found[next++];
                }
            }
        });
    }

    std::size_t candidates() const { return outputs_.size(); }

    std::unique_ptr<Distribution> distribution(std::size_t s, const Vector& weights,
                                               double correction) const {
        const Inputs& inputs = examples_.rows[sample_[s]].inputs;
        std::vector<Component> components;
        for (std::size_t c = 0; c < candidates(); ++c) {
            if (weights[c] > 0) {
                examples_.head.append(outputs_[c][s], inputs.baselines[guess_of(c)], weights[c],
                                      components);
            }
        }
        return examples_.head.distribution(std::move(components), correction, inputs);
    }

    /// The mean of the mix's errors, and its standard error by blocks, or by whole folds.
    std::array<double, 2> bias(const Vector& weights, double correction, bool by_fold) const {
        std::map<std::uint32_t, std::array<double, 2>> by_block;
        double mean = 0;
        const auto count = static_cast<double>(y.size());
        Vector errors(y.size());
        host_.parallel_for(y.size(), [&](std::size_t s) {
            errors[s] = distribution(s, weights, correction)->moments().mean - y[s];
        });
        for (std::size_t s = 0; s < y.size(); ++s) {
            const double error = errors[s];
            auto& sums = by_block[by_fold ? examples_.rows[sample_[s]].fold : blocks[s]];
            sums[0] += error;
            ++sums[1];
            mean += error / count;
        }
        double squares = 0;
        for (const auto& [block, sums] : by_block) {
            squares += square(sums[0] - mean * sums[1]);
        }
        return {mean,
                by_block.size() < (by_fold ? folds : 8) ? infinity : std::sqrt(squares) / count};
    }

    Vector y;
    std::vector<Censoring> sides;
    std::vector<std::uint32_t> blocks;

private:
    const Examples& examples_;
    const Host& host_;
    Indices sample_;
    std::vector<std::vector<Head::Outputs>> outputs_;
};

}  // namespace

Ensemble::Scores Ensemble::fit(const ValidationSet& set, const Head& head, bool with_field,
                               const MakeLearner& learner, Random random, const Host& host,
                               Fitting& fitting) {
    scaling_ = FeatureScaling(set.rows, host);
    const Examples examples(set, scaling_, head);
    std::vector<LinearRegression> linear(2 * folds);
    host.parallel_for(linear.size(), [&](std::size_t k) {
        linear[k] = LinearRegression::fit(guess_of(k / folds), examples,
                                          examples.of_fold(k % folds, false));
    });
    HeldOut held(examples, random.stream(0), host);
    for (const Guess guess : {by_climatology, by_kriging}) {
        const std::span<const LinearRegression> own(linear.data() + guess * folds, folds);
        held.add([&](std::size_t fold, View<const float> features, std::span<Head::Outputs> out) {
            for (std::size_t r = 0; r < out.size(); ++r) {
                out[r] = own[fold](features.row(r));
            }
        });
        for (const LinearRegression& of_fold : own) {
            Vector& mean = linear_[guess].coefficients;
            std::ranges::transform(mean, of_fold.coefficients, mean.begin(),
                                   [](double sum, double x) { return sum + x / folds; });
        }
    }
    if (with_field) {
        field_ = Field(examples, std::span(linear).last(folds), learner, random.stream(1), host,
                       fitting);
    }
    if (!field_.empty()) {
        held.add([&](std::size_t fold, View<const float> features, std::span<Head::Outputs> out) {
            field_.predict(fold, features, out);
        });
    }

    Scores scores;
    std::vector<Forecasts> forecasts(held.candidates());
    host.parallel_for(forecasts.size(), [&](std::size_t c) {
        Vector alone(held.candidates());
        alone[c] = 1;
        forecasts[c] = Forecasts(held.y.size(), head.support().whole,
                                 [&](std::size_t s) { return held.distribution(s, alone, 0); });
        forecasts[c].censor(held.y, held.sides);
    });
    for (const Forecasts& own : forecasts) {
        scores.crps.push_back(own.crps(held.y));
    }
    weights_ = stack(forecasts, held.y, held.blocks, random.stream(2));
    weights_.resize(candidate_names.size());

    // Only the part of a bias that chance would not give is taken out, by one secant step.
    const auto [bias, error] = held.bias(weights_, 0, set.episodic);
    scores.bias = bias * static_cast<double>(held.y.size()) /
                  std::accumulate(held.y.begin(), held.y.end(), 0.0);
    if (head.is_amount() && !Limits(held.sides).any() && square(bias) > 2 * square(error)) {
        const double step = std::copysign(0.1, -bias);
        const double slope = (held.bias(weights_, step, set.episodic)[0] - bias) / step;
        correction_ =
            slope > 0 ? std::clamp(-(bias - 2 * square(error) / bias) / slope, -0.5, 0.5) : 0;
    }
    if (weights_[field_candidate] == 0) {
        field_ = {};
    }
    return scores;
}

double Ensemble::score_kriging(const ValidationSet& set, const Head& head, const Host& host) {
    const Examples examples(set, FeatureScaling(set.rows, host), head);
    const auto linear = LinearRegression::fit(by_kriging, examples, examples.of_fold(folds, false));
    Vector y(set.rows.size());
    std::ranges::transform(set.rows, y.begin(), &ValidationRow::y);
    Vector surprises(y.size());
    const Forecasts forecasts(y.size(), head.support().whole, [&](std::size_t i) {
        const Inputs& inputs = set.rows[i].inputs;
        std::vector<Component> components;
        head.append(linear(examples.features(i)), inputs.baselines[by_kriging], 1, components);
        auto distribution = head.distribution(std::move(components), 0, inputs);
        const Censoring side = set.rows[i].side;
        const double below = side == Censoring::none ? 0 : distribution->cdf(y[i]);
        surprises[i] = side == Censoring::none
                           ? -distribution->log_density(y[i])
                           : -std::log(side == Censoring::below ? below : 1 - below);
        return distribution;
    });
    // A few accidents must not decide.
    const double limit = quantile_of(surprises, 0.5) + 20;
    double surprise = 0;
    for (const double own : surprises) {
        surprise += std::min(own, limit) / static_cast<double>(y.size());
    }
    // Only the log score is fair to censored rows.
    if (std::ranges::count(set.rows, Censoring::none, &ValidationRow::side) < std::ssize(y)) {
        return surprise;
    }
    const double ratio = Scaling::of(forecasts.means).centre / Scaling::of(y).centre;
    const double bias =
        head.is_amount() && ratio > 0 && std::isfinite(ratio) ? std::abs(std::log(ratio)) : 0;
    return 0.2 * bias + 0.5 * std::log(forecasts.crps(y) + 1e-300) +
           0.1 * std::log(forecasts.squared_error(y) + 1e-300) + 0.3 * surprise;
}

std::vector<std::unique_ptr<Distribution>> Ensemble::predict(
    const Head& head, std::span<const Inputs* const> rows) const {
    std::vector<float> table(rows.size() * scaling_.columns());
    const View<float> features = view(table, rows.size(), scaling_.columns());
    for (std::size_t r = 0; r < rows.size(); ++r) {
        scaling_.apply(*rows[r], features.row(r));
    }
    std::vector<Head::Outputs> by_fold(field_.empty() ? 0 : folds * rows.size());
    for (std::size_t fold = 0; fold < folds && !by_fold.empty(); ++fold) {
        field_.predict(fold, features, {by_fold.data() + fold * rows.size(), rows.size()});
    }
    std::vector<std::unique_ptr<Distribution>> result(rows.size());
    for (std::size_t r = 0; r < rows.size(); ++r) {
        std::vector<Component> components;
        components.reserve((linear_.size() + folds) * Head::components);
        for (const LinearRegression& linear : linear_) {
            if (weights_[linear.guess] > 0) {
                head.append(linear(features.row(r)), rows[r]->baselines[linear.guess],
                            weights_[linear.guess], components);
            }
        }
        for (std::size_t at = r; at < by_fold.size(); at += rows.size()) {
            head.append(by_fold[at], rows[r]->baselines[by_kriging],
                        weights_[field_candidate] / folds, components);
        }
        result[r] = head.distribution(std::move(components), correction_, *rows[r]);
    }
    return result;
}

void Ensemble::save(Writer& out) const {
    scaling_.save(out);
    out.put(weights_, correction_);
    for (const LinearRegression& linear : linear_) {
        linear.save(out);
    }
    field_.save(out);
}

void Ensemble::load(Reader& in, const MakeLearner& learner) {
    scaling_.load(in);
    in.get(weights_, correction_);
    for (LinearRegression& linear : linear_) {
        linear.load(in);
    }
    field_ = Field(in, scaling_.columns(), learner);
    Reader::require(weights_.size() == candidate_names.size() && std::ranges::max(weights_) > 0 &&
                    field_.empty() == (weights_[field_candidate] == 0));
}

}  // namespace bnf::recipe
