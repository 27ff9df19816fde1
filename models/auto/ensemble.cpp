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
    HeldOut(const Examples& examples, Random random) : examples_(examples) {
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

    void add(std::span<const LinearRegression> linear, std::span<const Weights> networks) {
        std::vector<Head::Outputs>& own = outputs_.emplace_back(sample_.size());
        for (std::size_t fold = 0; fold < folds; ++fold) {
            std::vector<float> features;
            std::vector<Head::Outputs> found;
            for (const Index i : sample_) {
                if (examples_.rows[i].fold == fold) {
                    std::ranges::copy(examples_.features(i), std::back_inserter(features));
                    found.push_back(linear[fold](examples_.features(i)));
                }
            }
            if (!networks.empty()) {
                add_network(networks[fold],
                            for_network(view(features, found.size(), examples_.columns)), found);
            }
            for (std::size_t s = 0, next = 0; s < sample_.size(); ++s) {
                own[s] = examples_.rows[sample_[s]].fold == fold ? found[next++] : own[s];
            }
        }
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
        for (std::size_t s = 0; s < y.size(); ++s) {
            const double error = distribution(s, weights, correction)->moments().mean - y[s];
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
    Indices sample_;
    std::vector<std::vector<Head::Outputs>> outputs_;
};

}  // namespace

Ensemble::Scores Ensemble::fit(const ValidationSet& set, const Head& head, bool with_field,
                               Random random, const Host& host, FunctionRef<void()> tick) {
    scaling_ = FeatureScaling(set.rows);
    const Examples examples(set, scaling_, head);
    std::vector<LinearRegression> linear(2 * folds);
    host.parallel_for(linear.size(), [&](std::size_t k) {
        linear[k] = LinearRegression::fit(guess_of(k / folds), examples,
                                          examples.of_fold(k % folds, false));
    });
    HeldOut held(examples, random.stream(0));
    for (const Guess guess : {by_climatology, by_kriging}) {
        const std::span<const LinearRegression> own(linear.data() + guess * folds, folds);
        held.add(own, {});
        for (const LinearRegression& of_fold : own) {
            Vector& mean = linear_[guess].coefficients;
            std::ranges::transform(mean, of_fold.coefficients, mean.begin(),
                                   [](double sum, double x) { return sum + x / folds; });
        }
        under_networks_.assign(own.begin(), own.end());
    }
    if (with_field) {
        networks_ = train_networks(examples, under_networks_, random.stream(1), host, tick);
    }
    if (!networks_.empty()) {
        held.add(under_networks_, networks_);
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
    networks_.resize(weights_[field_candidate] > 0 ? folds : 0);
    under_networks_.resize(networks_.size());
    return scores;
}

double Ensemble::score_kriging(const ValidationSet& set, const Head& head) {
    const Examples examples(set, FeatureScaling(set.rows), head);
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
    std::vector<std::vector<Component>> components(rows.size());
    std::vector<Head::Outputs> outputs(rows.size());
    const auto add = [&](const LinearRegression& linear, const Weights* network, double weight) {
        for (std::size_t r = 0; r < rows.size(); ++r) {
            outputs[r] = linear(features.row(r));
        }
        if (network != nullptr) {
            add_network(*network, for_network(features), outputs);
        }
        for (std::size_t r = 0; r < rows.size() && weight > 0; ++r) {
            head.append(outputs[r], rows[r]->baselines[linear.guess], weight, components[r]);
        }
    };
    for (const LinearRegression& linear : linear_) {
        add(linear, nullptr, weights_[linear.guess]);
    }
    for (std::size_t fold = 0; fold < networks_.size(); ++fold) {
        add(under_networks_[fold], &networks_[fold], weights_[field_candidate] / folds);
    }
    std::vector<std::unique_ptr<Distribution>> result(rows.size());
    for (std::size_t r = 0; r < rows.size(); ++r) {
        result[r] = head.distribution(std::move(components[r]), correction_, *rows[r]);
    }
    return result;
}

void Ensemble::save(Writer& out) const {
    scaling_.save(out);
    out.put(weights_, correction_, linear_[0].coefficients, linear_[1].coefficients, networks_);
    for (const LinearRegression& linear : under_networks_) {
        out.put(linear.coefficients);
    }
}

void Ensemble::load(Reader& in) {
    const auto read = [&](LinearRegression& linear) {
        const std::size_t size = linear.coefficients.size();
        in.get(linear.coefficients);
        Reader::require(linear.coefficients.size() == size);
    };
    scaling_.load(in);
    in.get(weights_, correction_);
    std::ranges::for_each(linear_, read);
    in.get(networks_);
    Reader::require(weights_.size() == candidate_names.size() && std::ranges::max(weights_) > 0 &&
                    networks_.size() == (weights_[field_candidate] > 0 ? folds : 0));
    for (const Weights& network : networks_) {
        Reader::require(scaling_.columns() > Inputs::bounds.back() &&
                        network.size() == weight_count(scaling_.columns() - Inputs::bounds.back()));
        read(under_networks_.emplace_back());
    }
}

}  // namespace bnf::recipe
