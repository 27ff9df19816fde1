#include "glmm/elimination.hpp"

namespace bnf::baselines {

Elimination::Elimination(const GlmmStatistics& data, const Matrix& precision,
                         const TimePrecision& time, const Vector& parameters, Tick tick)
    : steps(data.layout().steps()) {
    const std::size_t m = precision.rows();
    const std::size_t rest = data.effects() + 1;
    const std::size_t unknown = m + data.effects();
    const double weight = std::exp(-2 * parameters[spatiotemporal_sd]);
    border_precision = Matrix(m + rest, m + rest);
    add(border_precision.block(0, 0, m, m), precision, std::exp(-2 * parameters[spatial_sd]));
    add(border_precision.block(m, m, rest, rest), data.cross());

    Matrix link;  // the precision between the step before and this one
    for (std::size_t k = 0; k < steps.size(); ++k) {
        // Both fields reach the rows through A, so one product serves the step and the border.
        Matrix coupling = data.step_products(k);
        add(border_precision.block(0, 0, m, m + rest), coupling);
        add(border_precision.block(m, 0, rest, m), transposed(coupling.block(0, m, m, rest)));
        Matrix diagonal(coupling.block(0, 0, m, m));
        add(diagonal.all(), precision, weight * time.diagonal[k]);
        if (link.rows() > 0) {
            add_product(diagonal.all(), link, steps[k - 1].on_next, -1);
            add_product(coupling.all(), link, steps[k - 1].on_border, -1);
        }

        const Cholesky factor(std::move(diagonal));
        log_determinant += factor.log_determinant();
        Conditional& step = steps[k];
        step.covariance = factor.inverse();
        step.on_border = product(step.covariance, coupling);
        add_product(border_precision.all(), transposed(coupling), step.on_border, -1);
        link = Matrix();
        if (time.next[k] != 0) {
            link = Matrix(m, m);
            add(link.all(), precision, weight * time.next[k]);
            step.on_next = product(step.covariance, link);
        }
        tick();
    }

    symmetrise(border_precision);
    log_determinant += Cholesky(Matrix(border_precision.block(0, 0, m, m))).log_determinant();
    border_mean = product(border_covariance(unknown), border_precision.row(unknown));
    border_mean[unknown] = -1;
    // The floor is for a target that the fixed effects fit exactly.
    squares = std::max(-dot(border_precision.row(unknown), border_mean),
                       1e-14 * static_cast<double>(data.layout().rows()));
}

Matrix Elimination::border_covariance(std::size_t size) const {
    Matrix padded(border_precision.rows(), border_precision.rows());
    add(padded.block(0, 0, size, size),
        Cholesky(Matrix(border_precision.block(0, 0, size, size))).inverse());
    return padded;
}

StepMoments step_back(const Conditional& step, const StepMoments& next, const Matrix& border) {
    StepMoments moments{step.covariance, {}, product(step.on_border, border, -1)};
    if (step.on_next.rows() > 0) {
        add_product(moments.with_border.all(), step.on_next, next.with_border, -1);
        moments.with_next = product(step.on_next, next.own, -1);
        add_product(moments.with_next.all(), step.on_border, transposed(next.with_border), -1);
        add_product(moments.own.all(), moments.with_next, transposed(step.on_next), -1);
    }
    add_product(moments.own.all(), moments.with_border, transposed(step.on_border), -1);
    return moments;
}

}  // namespace bnf::baselines
