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

Bridge bridge(const TimeProcess& process, const std::vector<double>& times, std::size_t after,
              double time) {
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
                             const Hyperparameters& parameters, Tick tick)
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

    const Field none{};
    for (std::size_t k = steps_.size(); k-- > 0;) {
        const Conditional step = std::move(factor.steps[k]);
        const Field& next = k + 1 < steps_.size() ? steps_[k + 1] : none;
        steps_[k] = {-(step.on_border * border_mean_),
                     step_back(step, next.covariance, border_covariance_)};
        if (step.on_next.rows() > 0) {
            steps_[k].mean -= step.on_next * next.mean;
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
    const Matrix with_active = node_covariance_(active, Eigen::all);
    active_covariance_ = with_active(Eigen::all, active);
    Matrix precision = Cholesky(active_covariance_).inverse();
    node_weights_ = product(with_active.transpose(), precision);
    node_covariance_ -= product(node_weights_, with_active);
    return precision;
}

GlmmPosterior::Field GlmmPosterior::field_at(double time) const {
    const Index m = std::ssize(data_.active());
    const std::size_t after = data_.layout().steps_until(time);
    const Bridge weights = bridge(process_, data_.layout().times, after, time);
    Field field{Vector::Zero(m), {{}, {}, Matrix::Zero(m, border_mean_.size())}};
    Matrix& own = field.covariance.own;
    own = spatiotemporal_variance_ * weights.variance * active_covariance_;
    const auto include = [&](std::size_t step, double weight) {
        if (weight != 0) {
            field.mean += weight * steps_[step].mean;
            own += weight * weight * steps_[step].covariance.own;
            field.covariance.with_border += weight * steps_[step].covariance.with_border;
        }
    };
    include(after - 1, weights.on_before);
    include(after, weights.on_after);
    // Only quadratic forms are taken of `own`, so twice the cross term stands for both of them.
    if (const double both = weights.on_before * weights.on_after;
        both != 0 && steps_[after - 1].covariance.with_next.rows() > 0) {
        own += 2 * both * steps_[after - 1].covariance.with_next;
    }
    return field;
}

FieldValues GlmmPosterior::at(double time, View<const double> space, const Matrix& effects) const {
    const Index count = effects.rows();
    const Index m = std::ssize(data_.active());
    const double prior_variance =
        spatial_variance_ +
        spatiotemporal_variance_ * process_.variance(time - data_.layout().times[0]);

    // Each row's loadings on the border. The first m are also those on the spatiotemporal field.
    Matrix loadings = Matrix::Zero(count, border_mean_.size());
    loadings.middleCols(m, effects.cols()) = effects;
    FieldValues values{Vector::Zero(count), Vector::Zero(count)};
    for (Index r = 0; r < count; ++r) {
        const auto [node, weight] = data_.mesh().locate(space.row(r));
        for (std::size_t i = 0; i < 3; ++i) {
            loadings.row(r).head(m) += weight[i] * node_weights_.row(node[i]);
            for (std::size_t j = 0; j < 3; ++j) {
                values.variance[r] +=
                    prior_variance * weight[i] * weight[j] * node_covariance_(node[i], node[j]);
            }
        }
    }

    const Field field = field_at(time);
    const auto on_field = loadings.leftCols(m);
    Matrix spread = product(loadings, border_covariance_);
    spread += 2 * product(on_field, field.covariance.with_border);
    spread.leftCols(m) += product(on_field, field.covariance.own);
    for (Index r = 0; r < count; ++r) {
        values.mean[r] = loadings.row(r).dot(border_mean_) + on_field.row(r).dot(field.mean);
        values.variance[r] =
            noise_ * std::max(values.variance[r] + loadings.row(r).dot(spread.row(r)), 0.0);
    }
    return values;
}

}  // namespace bnf::baselines
