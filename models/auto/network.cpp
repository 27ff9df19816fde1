#include "auto/network.hpp"

#include "numerics/adam.hpp"
#include "numerics/kernels/denormals.hpp"
#include "numerics/kernels/gemm.hpp"

#include <bnf/vectorised.hpp>

#include <algorithm>
#include <numeric>

namespace bnf::recipe {
namespace {

using kernels::gemm;
using kernels::transposed;

constexpr std::size_t units = 32;
constexpr std::size_t layers = 3;
constexpr std::size_t batch_rows = 128;

/// The values of a batch of rows: the features, each hidden layer, and the outputs, side by side.
class Pass {
public:
    Pass(std::size_t columns, bool training)
        : columns_(columns),
          stride_(start(layers) + Head::size),
          values_(batch_rows * stride_),
          slopes_(training ? values_.size() : 0) {}

    std::span<float> features(std::size_t r) { return {values_.data() + r * stride_, columns_}; }
    float output(std::size_t r, std::size_t k) const {
        return values_[r * stride_ + start(layers) + k];
    }
    float& slope(std::size_t r, std::size_t k) { return slopes_[r * stride_ + start(layers) + k]; }

    /// A layer's weights, within those of all.
    template <class T>
    View<T> layer(T* all, std::size_t number) const {
        for (std::size_t l = 1; l < number; ++l) {
            all += start(l) * units;
        }
        return {all, start(number), size(number), size(number)};
    }

    void forward(const Weights& weights, std::size_t rows) {
        const View<float> all = view(values_, rows, stride_);
        for (std::size_t l = 1; l <= layers; ++l) {
            const View<float> out = all.slice_columns(start(l), size(l));
            gemm(all.slice_columns(0, start(l)), layer(weights.data(), l), out);
            for (std::size_t r = 0; r < rows && l < layers; ++r) {
                for_each_lane(
                    units, [h = out.row(r).data()](std::size_t i) { h[i] = h[i] > 0 ? h[i] : 0; });
            }
        }
    }

    /// From the slopes of the outputs.
    void backward(const Weights& weights, std::size_t rows, Weights& gradient) {
        const View<float> all = view(values_, rows, stride_);
        const View<float> slopes = view(slopes_, rows, stride_);
        for (std::size_t l = layers; l >= 1; --l) {
            const View<float> own = slopes.slice_columns(start(l), size(l));
            for (std::size_t r = 0; r < rows && l < layers; ++r) {
                for_each_lane(units, [g = own.row(r).data(), h = &all(r, start(l))](std::size_t i) {
                    g[i] = h[i] > 0 ? g[i] : 0;
                });
            }
            gemm(transposed(all.slice_columns(0, start(l))), own, layer(gradient.data(), l));
            if (const std::size_t hidden = start(l) - columns_; hidden > 0) {
                gemm(own, transposed(layer(weights.data(), l).slice_rows(columns_, hidden)),
                     slopes.slice_columns(columns_, hidden),
                     l == layers ? kernels::Into::replace : kernels::Into::add);
            }
        }
    }

private:
    /// Layers are numbered from 1.
    std::size_t start(std::size_t number) const { return columns_ + (number - 1) * units; }
    static std::size_t size(std::size_t number) {
        return number < layers ? units : std::size_t{Head::size};
    }

    std::size_t columns_, stride_;
    std::vector<float> values_, slopes_;
};

class Member {
public:
    Member(const Examples& examples, const LinearRegression& linear, std::size_t fold,
           Random random)
        : averaged(weight_count(examples.columns - regression_features)),
          examples_(examples),
          training_(examples.of_fold(fold, false)),
          held_(examples.of_fold(fold, true)),
          pass_(examples.columns - regression_features, true),
          gradient_(averaged.size()),
          adam_(averaged.size(), {.beta2 = 0.99}),
          random_(random) {
        for (std::size_t l = 1; l < layers; ++l) {
            const View<float> layer = pass_.layer(averaged.data(), l);
            std::generate_n(layer.data, layer.rows * layer.columns, [&] {
                return static_cast<float>(0.3 * random_.normal() / std::sqrt(layer.rows));
            });
        }
        weights_ = averaged;
        for (std::size_t i = 0; i < examples.size(); ++i) {
            linear_.push_back(linear(examples.features(i)));
        }
    }

    void train(std::size_t steps) {
        const kernels::FlushDenormals flush;
        Indices batch(batch_rows);
        for (const std::size_t end = step_ + steps; step_ < end && !training_.empty(); ++step_) {
            std::ranges::generate(batch,
                                  [&] { return training_[random_.below(training_.size())]; });
            loss(weights_, batch);
            pass_.backward(weights_, batch.size(), gradient_);
            const double rate = 3e-3 * std::min(static_cast<double>(step_ + 1) / 50, 1.0);
            const auto memory =
                static_cast<float>(std::max(0.01, 4.0 / static_cast<double>(step_ + 4)));
            for_each_lane(weights_.size(),
                          [rule = adam_.at(step_, rate), memory, w = weights_.data(),
                           g = gradient_.data(), mean = averaged.data()](std::size_t i) {
                              w[i] += rule(i, g[i]);
                              mean[i] += memory * (w[i] - mean[i]);
                          });
            vectorised([&] { shrink_features(static_cast<float>(rate)); });
        }
    }

    double held_out_loss() {
        double sum = 0;
        for (std::size_t first = 0; first < held_.size(); first += batch_rows) {
            sum +=
                loss(averaged, {held_.data() + first, std::min(batch_rows, held_.size() - first)});
        }
        return sum;
    }

    /// The running mean of the weights, which is steadier than the last.
    Weights averaged;

private:
    /// The group lasso's step: each feature's weights move toward zero together, so the many that
    /// say nothing of this record stay switched off.
    void shrink_features(float by) {
        for (std::size_t c = 0; c + 1 < examples_.columns - regression_features; ++c) {
            float squares = 1e-12F;
            for (std::size_t l = 1; l <= layers; ++l) {
                const std::span<const float> row = pass_.layer(weights_.data(), l).row(c);
#pragma omp simd reduction(+ : squares)
                for (std::size_t j = 0; j < row.size(); ++j) {
                    squares += row[j] * row[j];
                }
            }
            const float factor = std::max(1 - by / std::sqrt(squares), 0.0F);
            for (std::size_t l = 1; l <= layers; ++l) {
                const std::span<float> row = pass_.layer(weights_.data(), l).row(c);
#pragma omp simd
                for (std::size_t j = 0; j < row.size(); ++j) {
                    row[j] *= factor;
                }
            }
        }
    }

    /// Also sets the slopes of the outputs.
    double loss(const Weights& weights, std::span<const Index> rows) {
        for (std::size_t r = 0; r < rows.size(); ++r) {
            std::ranges::copy(examples_.features(rows[r]).subspan(regression_features),
                              pass_.features(r).begin());
        }
        pass_.forward(weights, rows.size());
        double sum = 0;
        for (std::size_t r = 0; r < rows.size(); ++r) {
            const Index i = rows[r];
            Head::Outputs outputs = linear_[i];
            Head::Outputs slopes{};
            for (std::size_t k = 0; k < Head::size; ++k) {
                outputs[k] += pass_.output(r, k);
            }
            sum += examples_.head.loss(outputs, examples_.rows[i].inputs.baselines[by_kriging],
                                       examples_.observed[i], slopes);
            for (std::size_t k = 0; k < Head::size; ++k) {
                pass_.slope(r, k) =
                    static_cast<float>(std::clamp(slopes[k], -20.0, 20.0) / batch_rows);
            }
        }
        return sum;
    }

    const Examples& examples_;
    Indices training_, held_;
    std::vector<Head::Outputs> linear_;
    Pass pass_;
    Weights weights_, gradient_;
    Adam adam_;
    Random random_;
    std::size_t step_ = 0;
};

}  // namespace

std::size_t weight_count(std::size_t columns) {
    static_assert(layers == 3);
    return (2 * columns + units) * units + (columns + 2 * units) * Head::size;
}

void add_network(const Weights& weights, View<const float> features,
                 std::span<Head::Outputs> outputs) {
    Pass pass(features.columns, false);
    for (std::size_t first = 0; first < features.rows; first += batch_rows) {
        const std::size_t rows = std::min(batch_rows, features.rows - first);
        for (std::size_t r = 0; r < rows; ++r) {
            std::ranges::copy(features.row(first + r), pass.features(r).begin());
        }
        pass.forward(weights, rows);
        for (std::size_t i = 0; i < rows * Head::size; ++i) {
            outputs[first + i / Head::size][i % Head::size] +=
                pass.output(i / Head::size, i % Head::size);
        }
    }
}

std::vector<Weights> train_networks(const Examples& examples,
                                    std::span<const LinearRegression> linear, Random random,
                                    const Host& host, FunctionRef<void()> tick) {
    constexpr std::size_t most_steps = 3000;
    std::array<std::unique_ptr<Member>, folds> members;
    host.parallel_for(folds, [&](std::size_t fold) {
        members[fold] = std::make_unique<Member>(examples, linear[fold], fold, random.stream(fold));
    });
    std::vector<Weights> best;
    double least = infinity;
    std::size_t best_step = 0;
    for (std::size_t done = 0, steps = 0; done < std::min(most_steps, 3 * best_step / 2 + 450);
         steps = 15 + done / 6) {
        tick();
        std::array<double, folds> losses{};
        host.parallel_for(folds, [&](std::size_t fold) {
            members[fold]->train(steps);
            losses[fold] = members[fold]->held_out_loss();
        });
        done += steps;
        if (const double loss = std::accumulate(losses.begin(), losses.end(), 0.0); loss < least) {
            least = loss;
            best_step = done;
            best.resize(done > 0 ? folds : 0);
            for (std::size_t fold = 0; fold < best.size(); ++fold) {
                best[fold] = members[fold]->averaged;
            }
        }
    }
    return best;
}

}  // namespace bnf::recipe
