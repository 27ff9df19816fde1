#include "glmm/elimination.hpp"

namespace bnf::baselines {

Elimination::Elimination(const GlmmStatistics& data, const Matrix& precision,
                         const TimePrecision& time, const Hyperparameters& parameters, Tick tick)
    : steps(data.layout().steps()) {
    const Index m = precision.rows();
    const Index rest = data.effects() + 1;
    const Index unknown = m + data.effects();
    const double weight = std::exp(-2 * parameters[spatiotemporal_sd]);
    border_precision = Matrix::Zero(m + rest, m + rest);
    border_precision.topLeftCorner(m, m) = std::exp(-2 * parameters[spatial_sd]) * precision;
    border_precision.bottomRightCorner(rest, rest) = data.cross();

    Matrix link;  // the precision between the step before and this one
    for (std::size_t k = 0; k < steps.size(); ++k) {
        // Both fields reach the rows through A, so one product serves the step and the border.
        Matrix coupling = data.step_products(k);
        border_precision.topRows(m) += coupling;
        border_precision.bottomLeftCorner(rest, m) += coupling.rightCols(rest).transpose();
        Matrix diagonal = coupling.leftCols(m) + weight * time.diagonal[k] * precision;
        if (link.rows() > 0) {
            diagonal -= product(link, steps[k - 1].on_next);
            coupling -= product(link, steps[k - 1].on_border);
        }

        const Cholesky factor(diagonal);
        log_determinant += factor.log_determinant();
        Conditional& step = steps[k];
        step.covariance = factor.inverse();
        step.on_border = product(step.covariance, coupling);
        border_precision -= product(coupling.transpose(), step.on_border);
        link = Matrix();
        if (time.next[k] != 0) {
            link = weight * time.next[k] * precision;
            step.on_next = product(step.covariance, link);
        }
        tick();
    }

    border_precision = symmetrised(border_precision);
    log_determinant += Cholesky(border_precision.topLeftCorner(m, m)).log_determinant();
    border_mean = border_covariance(unknown) * border_precision.row(unknown).transpose();
    border_mean[unknown] = -1;
    // The floor is for a target that the fixed effects fit exactly.
    squares = std::max(-border_precision.row(unknown).dot(border_mean),
                       1e-14 * static_cast<double>(data.layout().rows()));
}

Matrix Elimination::border_covariance(Index size) const {
    Matrix padded = Matrix::Zero(border_precision.rows(), border_precision.rows());
    padded.topLeftCorner(size, size) =
        Cholesky(border_precision.topLeftCorner(size, size)).inverse();
    return padded;
}

StepMoments step_back(const Conditional& step, const StepMoments& next, const Matrix& border) {
    StepMoments moments{step.covariance, {}, -product(step.on_border, border)};
    if (step.on_next.rows() > 0) {
        moments.with_border -= product(step.on_next, next.with_border);
        moments.with_next = -product(step.on_next, next.own);
        moments.with_next -= product(step.on_border, next.with_border.transpose());
        moments.own -= product(moments.with_next, step.on_next.transpose());
    }
    moments.own -= product(moments.with_border, step.on_border.transpose());
    return moments;
}

}  // namespace bnf::baselines
