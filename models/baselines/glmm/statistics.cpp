#include "glmm/statistics.hpp"

#include <algorithm>

namespace bnf::baselines {

void FixedEffects::prepare(const Rows& training, const Host& host, Fitting& fitting) {
    covariates_.prepare(training);
    const NormalEquations equations(covariates_, training, host, fitting);
    const Spectrum spectrum(equations.gram);
    const Index rank = (spectrum.values.array() > NormalEquations::negligible).count();
    centre_ = equations.centre;
    rotation_ = Matrix::Zero(std::ssize(centre_), 1 + rank);
    if (rank == 0) {
        return;  // Eigen takes no block of a matrix without elements
    }
    rotation_.rightCols(rank) = equations.inverse_scale.asDiagonal() *
                                spectrum.vectors.bottomRows(rank).transpose() *
                                spectrum.values.tail(rank).cwiseSqrt().cwiseInverse().asDiagonal();
}

Matrix FixedEffects::design(const Rows& rows) const {
    Matrix x = product(centred_design(covariates_, rows, centre_), rotation_);
    x.col(0).setOnes();
    return x;
}

void FixedEffects::save(Writer& out) const {
    covariates_.save(out);
    out.put(centre_);
    put_matrix(out, rotation_);
}

void FixedEffects::load(Reader& in) {
    covariates_.load(in);
    in.get(centre_);
    rotation_ = get_matrix(in);
    Reader::require(centre_.size() == covariates_.size() &&
                    rotation_.rows() == std::ssize(centre_) && size() > 0);
}

GlmmStatistics::GlmmStatistics(const Rows& training, std::size_t knots, Random random)
    : layout_(training), mesh_(layout_.positions, *training.schema, knots, random) {
    locate_sites();
}

void GlmmStatistics::locate_sites() {
    constexpr std::uint32_t unused = ~std::uint32_t{0};
    std::vector<std::uint32_t> number(mesh_.nodes().rows(), unused);
    sites_.resize(layout_.positions.rows());
    for (std::size_t site = 0; site < sites_.size(); ++site) {
        sites_[site] = mesh_.locate(as_view(layout_.positions).row(site));
        for (std::uint32_t& node : sites_[site].node) {
            if (number[node] == unused) {
                number[node] = static_cast<std::uint32_t>(active_.size());
                active_.push_back(node);
            }
            node = number[node];
        }
    }
}

void GlmmStatistics::gather(const Rows& training, const FixedEffects& effects,
                            const Scaling& target, Fitting& fitting) {
    constexpr std::size_t block_rows = 2048;
    const Index p = effects.size();
    projected_ = Matrix::Zero(layout_.steps() * active_.size(), p + 1);
    cross_ = Matrix::Zero(p + 1, p + 1);
    std::size_t step = 0;
    for (std::size_t first = 0; first < training.size(); first += block_rows) {
        const Rows rows = training.slice(first, std::min(block_rows, training.size() - first));
        Matrix xy(rows.size(), p + 1);
        xy.leftCols(p) = effects.design(rows);
        for (std::size_t r = 0; r < rows.size(); ++r) {
            xy(r, p) = target.standardise(rows.target[r]);
            step += first + r == layout_.starts[step + 1] ? 1 : 0;
            const Barycentric& site = sites_[layout_.position[first + r]];
            for (std::size_t i = 0; i < 3; ++i) {
                projected_.row(step * active_.size() + site.node[i]) += site.weight[i] * xy.row(r);
            }
        }
        cross_ += product(xy.transpose(), xy);
        fitting.progress(0);
    }
}

Matrix GlmmStatistics::step_products(std::size_t step) const {
    const std::size_t m = active_.size();
    Matrix products = Matrix::Zero(m, m + projected_.cols());
    for (const std::uint32_t position : layout_.positions_at(step)) {
        const Barycentric& site = sites_[position];
        for (std::size_t i = 0; i < 3; ++i) {
            for (std::size_t j = 0; j < 3; ++j) {
                products(site.node[i], site.node[j]) += site.weight[i] * site.weight[j];
            }
        }
    }
    products.rightCols(projected_.cols()) = projected_.middleRows(step * m, m);
    return products;
}

void GlmmStatistics::save(Writer& out) const {
    layout_.save(out);
    mesh_.save(out);
    out.put(active_);
    put_matrix(out, projected_);
    put_matrix(out, cross_);
}

void GlmmStatistics::load(Reader& in) {
    std::vector<std::uint32_t> stored;
    layout_.load(in);
    mesh_.load(in);
    in.get(stored);
    projected_ = get_matrix(in);
    cross_ = get_matrix(in);
    Reader::require(as_view(layout_.positions).columns == mesh_.axes());
    locate_sites();
    Reader::require(
        active_ == stored && as_view(projected_).rows == layout_.steps() * active_.size() &&
        cross_.rows() > 1 && cross_.rows() == cross_.cols() && cross_.rows() == projected_.cols());
}

}  // namespace bnf::baselines
