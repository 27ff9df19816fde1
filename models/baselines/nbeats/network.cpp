#include "nbeats/network.hpp"

#include "numerics/kernels/gemm.hpp"

#include <bnf/vectorised.hpp>

#include <algorithm>

namespace bnf::baselines {

namespace {

template <class Numbers>
auto with_columns(Numbers& values, std::size_t columns) {
    return view(values, values.size() / columns, columns);
}

template <class T>
void accumulate(T* sums, const T* terms, std::size_t count, T sign) {
    for_each_lane(count, [=](std::size_t i) { sums[i] += sign * terms[i]; });
}

/// Zeroes each value whose gate is not positive: the ReLU, and its derivative.
template <class T>
void rectify(std::vector<T>& values, const std::vector<T>& gates) {
    T* value = values.data();
    const T* gate = gates.data();
    for_each_lane(values.size(), [=](std::size_t i) { value[i] = gate[i] <= 0 ? 0 : value[i]; });
}

std::size_t basis_terms(const Architecture& architecture, Basis kind) {
    return kind == Basis::trend
               ? architecture.degree + 1
               : 2 * std::min(architecture.harmonics, architecture.horizon / 2) + 1;
}

/// Trend terms are 1, t, t^2, ... over the curve; seasonal ones 1, then a sine and a cosine for
/// each whole number of cycles in a horizon.
double basis_value(Basis kind, std::size_t term, double step, double length, double horizon) {
    if (kind == Basis::trend) {
        return std::pow(step / length, term);
    }
    const std::size_t cycles = (term + 1) / 2;
    const double angle = 2 * std::numbers::pi * static_cast<double>(cycles) * step / horizon;
    return term % 2 == 0 ? std::cos(angle) : std::sin(angle);
}

}  // namespace

double Architecture::size_bound() const {
    const double terms = 2.0 * harmonics + degree + 1;
    return (width + 1.0) * blocks.size() *
           (2.0 * (window + covariates) + 1.0 * layers * width +
            (quantiles + 1.0) * (horizon + terms));
}

template <class T>
auto Network<T>::Layer::forward(const Numbers& parameters, const Numbers& in) const -> Numbers {
    const View<const T> weights{parameters.data() + offset, inputs, outputs, outputs};
    const T* biases = weights.data + inputs * outputs;
    const std::size_t batch = in.size() / inputs;
    Numbers out;
    out.reserve(batch * outputs);
    for (std::size_t r = 0; r < batch; ++r) {
        out.insert(out.end(), biases, biases + outputs);
    }
    kernels::gemm(with_columns(in, inputs), weights, with_columns(out, outputs),
                  kernels::Into::add);
    return out;
}

template <class T>
void Network<T>::Layer::backward(const Numbers& parameters, const Numbers& in,
                                 const Numbers& by_out, Numbers& gradient, Numbers& by_in) const {
    const View<const T> upstream = with_columns(by_out, outputs);
    const View<T> by_weights{gradient.data() + offset, inputs, outputs, outputs};
    kernels::gemm(kernels::transposed(with_columns(in, inputs)), upstream, by_weights);
    T* by_biases = by_weights.data + inputs * outputs;
    std::fill_n(by_biases, outputs, 0);
    for (std::size_t r = 0; r < upstream.rows; ++r) {
        accumulate<T>(by_biases, upstream.row(r).data(), outputs, 1);
    }
    if (!by_in.empty()) {
        const View<const T> weights{parameters.data() + offset, inputs, outputs, outputs};
        kernels::gemm(upstream, kernels::transposed(weights), with_columns(by_in, inputs),
                      kernels::Into::add);
    }
}

template <class T>
auto Network<T>::Expansion::expand(Numbers coefficients) const -> Numbers {
    if (basis.empty()) {
        return coefficients;
    }
    const View<const T> terms = with_columns(basis, length);
    Numbers curves(coefficients.size() / terms.rows * length);
    kernels::gemm(with_columns(coefficients, terms.rows), terms, with_columns(curves, length));
    return curves;
}

template <class T>
auto Network<T>::Expansion::contract(Numbers by_curves) const -> Numbers {
    if (basis.empty()) {
        return by_curves;
    }
    const View<const T> terms = with_columns(basis, length);
    Numbers by_coefficients(by_curves.size() / length * terms.rows);
    kernels::gemm(with_columns(by_curves, length), kernels::transposed(terms),
                  with_columns(by_coefficients, terms.rows));
    return by_coefficients;
}

template <class T>
Network<T>::Network(const Architecture& architecture) : window_(architecture.window) {
    for (const Basis kind : architecture.blocks) {
        Block& block = blocks_.emplace_back();
        for (std::size_t i = 0; i < architecture.layers; ++i) {
            block.hidden.push_back(
                add_layer(i == 0 ? window_ + architecture.covariates : architecture.width,
                          architecture.width));
        }
        if (blocks_.size() < architecture.blocks.size()) {
            block.backcast = add_expansion(architecture, kind, architecture.window, 1);
        }
        block.forecast =
            add_expansion(architecture, kind, architecture.horizon, architecture.quantiles);
    }
    coefficients_ = add_layer(architecture.width, architecture.covariates);
}

template <class T>
auto Network<T>::add_layer(std::size_t inputs, std::size_t outputs) -> Layer {
    const Layer layer{parameters_, inputs, outputs};
    parameters_ += (inputs + 1) * outputs;
    return layer;
}

template <class T>
auto Network<T>::add_expansion(const Architecture& architecture, Basis kind, std::size_t length,
                               std::size_t curves) -> Expansion {
    if (kind == Basis::generic) {
        return {add_layer(architecture.width, curves * length), {}, length};
    }
    const std::size_t terms = basis_terms(architecture, kind);
    Numbers basis(terms * length);
    for (std::size_t term = 0; term < terms; ++term) {
        for (std::size_t step = 0; step < length; ++step) {
            basis[term * length + step] =
                static_cast<T>(basis_value(kind, term, step, length, architecture.horizon));
        }
    }
    return {add_layer(architecture.width, curves * terms), std::move(basis), length};
}

template <class T>
auto Network<T>::initial_parameters(Random random) const -> Numbers {
    Numbers values(parameters_);
    for (const Block& block : blocks_) {
        for (const Layer& layer : block.hidden) {
            const double limit = std::sqrt(6.0 / layer.inputs);
            std::generate_n(values.data() + layer.offset, layer.inputs * layer.outputs,
                            [&] { return static_cast<T>(limit * (2 * random.uniform() - 1)); });
        }
    }
    return values;
}

template <class T>
auto Network<T>::forward(const Numbers& parameters, Numbers windows, Tape& tape) const -> Numbers {
    Numbers total;
    tape.clear();
    for (const Block& block : blocks_) {
        std::vector<Numbers>& values = tape.emplace_back(1, windows);
        for (const Layer& layer : block.hidden) {
            values.push_back(layer.forward(parameters, values.back()));
            rectify(values.back(), values.back());
        }
        const auto curves = [&](const Expansion& head) {
            return head.expand(head.layer.forward(parameters, values.back()));
        };
        if (&block != &blocks_.back()) {
            const Numbers backcast = curves(block.backcast);
            const View<T> inputs = with_columns(windows, window_ + coefficients_.outputs);
            for (std::size_t r = 0; r < inputs.rows; ++r) {
                accumulate<T>(&inputs(r, 0), &backcast[r * window_], window_, -1);
            }
        }
        const Numbers forecast = curves(block.forecast);
        total.resize(forecast.size());
        accumulate<T>(total.data(), forecast.data(), total.size(), 1);
    }
    if (coefficients_.outputs > 0) {
        const Numbers coefficients = coefficients_.forward(parameters, tape.back().back());
        total.insert(total.end(), coefficients.begin(), coefficients.end());
    }
    return total;
}

template <class T>
void Network<T>::backward(const Numbers& parameters, const Tape& tape, const Numbers& by_outputs,
                          Numbers& gradient) const {
    const std::size_t inputs = window_ + coefficients_.outputs;
    const std::size_t batch = tape[0][0].size() / inputs;
    const auto split =
        by_outputs.end() - static_cast<std::ptrdiff_t>(batch * coefficients_.outputs);
    const Numbers by_forecast(by_outputs.begin(), split);
    Numbers by_window(tape[0][0].size());
    for (std::size_t b = blocks_.size(); b-- > 0;) {
        const Block& block = blocks_[b];
        const std::vector<Numbers>& values = tape[b];
        Numbers upstream(values.back().size());
        block.forecast.layer.backward(parameters, values.back(),
                                      block.forecast.contract(by_forecast), gradient, upstream);
        if (b + 1 < blocks_.size()) {
            Numbers by_backcast(batch * window_);
            for (std::size_t r = 0; r < batch; ++r) {
                accumulate<T>(&by_backcast[r * window_], &by_window[r * inputs], window_, -1);
            }
            block.backcast.layer.backward(parameters, values.back(),
                                          block.backcast.contract(std::move(by_backcast)), gradient,
                                          upstream);
        } else if (coefficients_.outputs > 0) {
            coefficients_.backward(parameters, values.back(), Numbers(split, by_outputs.end()),
                                   gradient, upstream);
        }
        if (b == 0) {
            by_window.clear();  // nothing needs the gradient by the data
        }
        for (std::size_t i = block.hidden.size(); i-- > 0;) {
            rectify(upstream, values[i + 1]);
            Numbers by_in(i > 0 ? values[i].size() : 0);
            block.hidden[i].backward(parameters, values[i], upstream, gradient,
                                     i > 0 ? by_in : by_window);
            upstream = std::move(by_in);
        }
    }
}

template class Network<float>;
template class Network<double>;

}  // namespace bnf::baselines
