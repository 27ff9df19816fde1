#include "glmm/posterior.hpp"

#include "glmm/spde.hpp"

#include <algorithm>
#include <numeric>

namespace bnf::baselines {

namespace {

/// A Markov process at one time, given its values at the training times before and after.
struct Bridge {
    double on_before = 0;
    double on_after = 0;
    double variance = 0;
};

Bridge bridge(const TimeProcess& process, const Vector& times, std::size_t after, double time) {
    if (after == 0) {
        const Transition back = process.over(times[0] - time);
        return {0, back.carried, back.variance};
    }
    const Transition in = process.over(time - times[after - 1]);
    if (after == times.size()) {
        return {in.carried, 0, in.variance};
    }
    const Transition out = process.over(times[after] - time);
    const double whole = out.variance + out.carried * out.carried * in.variance;
    return {in.carried * out.variance / whole, out.carried * in.variance / whole,
            in.variance * out.variance / whole};
}

}  // namespace

GlmmPosterior::GlmmPosterior(const GlmmStatistics& data, Dynamics dynamics,
                             const Vector& parameters, Tick tick)
    : data_(data),
      process_(dynamics, parameters),
      spatial_variance_(std::exp(2 * parameters[spatial_sd])),
      spatiotemporal_variance_(std::exp(2 * parameters[spatiotemporal_sd])),
      steps_(data.layout().steps()) {
    const Matrix precision = relate_nodes(std::exp(parameters[spde_range]));
    Elimination factor(data, precision, TimePrecision(process_, data.layout().times), parameters,
                       tick);
    noise_ = factor.squares / static_cast<double>(data.layout().rows());
    border_mean_ = factor.border_mean;
    border_covariance_ = factor.border_covariance(border_mean_.size() - 1);

    const Field none;
    for (std::size_t k = steps_.size(); k-- > 0;) {
        const Conditional step = std::move(factor.steps[k]);
        const Field& next = k + 1 < steps_.size() ? steps_[k + 1] : none;
        steps_[k] = {Vector(precision.rows()),
                     step_back(step, next.covariance, border_covariance_)};
        add(steps_[k].mean, product(step.on_border, border_mean_), -1);
        if (step.on_next.rows() > 0) {
            add(steps_[k].mean, product(step.on_next, next.mean), -1);
        }
        tick();
    }
}

/// Returns the precision at the active nodes.
Matrix GlmmPosterior::relate_nodes(double range) {
    const std::vector<std::uint32_t>& active = data_.active();
    std::vector<std::uint32_t> all(data_.mesh().nodes().rows());
    std::iota(all.begin(), all.end(), 0);
    node_covariance_ = spde_covariance(data_.mesh(), range, all).value;
    Matrix with_active(active.size(), all.size());
    active_covariance_ = Matrix(active.size(), active.size());
    for (std::size_t i = 0; i < active.size(); ++i) {
        add(with_active.row(i), node_covariance_.row(active[i]));
        for (std::size_t j = 0; j < active.size(); ++j) {
            active_covariance_(i, j) = with_active(i, active[j]);
        }
    }
    Matrix precision = Cholesky(active_covariance_).inverse();
    node_weights_ = product(transposed(with_active), precision);
    add_product(node_covariance_.all(), node_weights_, with_active, -1);
    return precision;
}

GlmmPosterior::Field GlmmPosterior::field_at(double time) const {
    const std::size_t m = data_.active().size();
    const std::size_t after = data_.layout().steps_until(time);
    const Bridge weights = bridge(process_, data_.layout().times, after, time);
    Field field{Vector(m), {Matrix(m, m), {}, Matrix(m, border_mean_.size())}};
    const View<double> own = field.covariance.own.all();
    add(own, active_covariance_, spatiotemporal_variance_ * weights.variance);
    const auto include = [&](std::size_t step, double weight) {
        if (weight != 0) {
            add(field.mean, steps_[step].mean, weight);
            add(own, steps_[step].covariance.own, weight * weight);
            add(field.covariance.with_border.all(), steps_[step].covariance.with_border, weight);
        }
    };
    include(after - 1, weights.on_before);
    include(after, weights.on_after);
    // Only quadratic forms are taken of `own`, so twice the cross term stands for both of them.
    if (const double both = weights.on_before * weights.on_after;
        both != 0 && steps_[after - 1].covariance.with_next.rows() > 0) {
        add(own, steps_[after - 1].covariance.with_next, 2 * both);
    }
    return field;
}

FieldValues GlmmPosterior::at(double time, MatrixView space, MatrixView effects) const {
    const std::size_t count = space.rows;
    const std::size_t m = data_.active().size();
    const double prior_variance =
        spatial_variance_ +
        spatiotemporal_variance_ * process_.variance(time - data_.layout().times[0]);

    // Each row's loadings on the border. The first m are also those on the spatiotemporal field.
    Matrix loadings(count, border_mean_.size());
    add(loadings.block(0, m, count, effects.columns), effects);
    FieldValues values{Vector(count), Vector(count)};
    for (std::size_t r = 0; r < count; ++r) {
        const auto [node, weight] = data_.mesh().locate(space.row(r));
        for (std::size_t i = 0; i < 3; ++i) {
            add(loadings.row(r).first(m), node_weights_.row(node[i]), weight[i]);
            for (std::size_t j = 0; j < 3; ++j) {
                values.variance[r] +=
                    prior_variance * weight[i] * weight[j] * node_covariance_(node[i], node[j]);
            }
        }
    }

    const Field field = field_at(time);
    const MatrixView on_field = loadings.block(0, 0, count, m);
    Matrix spread = product(loadings, border_covariance_);
    add_product(spread.all(), on_field, field.covariance.with_border, 2);
    add_product(spread.block(0, 0, count, m), on_field, field.covariance.own);
    for (std::size_t r = 0; r < count; ++r) {
        values.mean[r] = dot(loadings.row(r), border_mean_) + dot(on_field.row(r), field.mean);
        values.variance[r] =
            noise_ * std::max(values.variance[r] + dot(loadings.row(r), spread.row(r)), 0.0);
    }
    return values;
}

}  // namespace bnf::baselines
