#include "optimiser.hpp"

#include "numerics/kernels/gemm.hpp"

#include <bnf/vectorised.hpp>

#include <Eigen/QR>

namespace bnf {
namespace {

// The axes change slowly, so most steps can skip the work of following them.
constexpr std::size_t observe_every = 4;
constexpr std::size_t refresh_every = 64;
constexpr float memory = 0.5F;  // the share of the observations that outlasts a refresh

// A short memory of squared gradients suits short runs.
constexpr numerics::Adam::Settings short_memory{.beta1 = 0.9F, .beta2 = 0.99F, .epsilon = 1e-12F};

}  // namespace

PrincipalAxes::PrincipalAxes(std::size_t size)
    : size_(size), squares_(size * size), axes_(size * size) {
    for (std::size_t i = 0; i < size; ++i) {
        axes_[i * size + i] = 1;
    }
    inverse_ = axes_;
}

void PrincipalAxes::observe(View<const float> x) {
    kernels::gemm(kernels::transposed(x), x, view(squares_, size_, size_), kernels::Into::add);
}

void PrincipalAxes::refresh() {
    // Eigen reads by columns, so each of these is the transpose of what we store.
    const auto size = static_cast<Eigen::Index>(size_);
    Eigen::Map<Eigen::MatrixXf> squares(squares_.data(), size, size);
    Eigen::Map<Eigen::MatrixXf> by_columns(inverse_.data(), size, size);
    const float total = squares.trace();
    if (!std::isnormal(total)) {
        return;
    }
    Eigen::MatrixXf stretched(size, size);
    kernels::gemm(inverse(), view(squares_, size_, size_), {stretched.data(), size_, size_, size_});
    // The small addition holds still the axes along which nothing was seen.
    stretched = stretched / total + 1e-7F * by_columns;
    const Eigen::HouseholderQR<Eigen::MatrixXf> factors(stretched);
    by_columns = factors.householderQ();
    Eigen::Map<Eigen::MatrixXf>(axes_.data(), size, size) = by_columns.transpose();
    squares *= memory;
}

Optimiser::Optimiser(std::size_t parameters, const std::vector<WeightMatrices::Matrix>& matrices)
    : adam_(parameters, short_memory) {
    for (const WeightMatrices::Matrix& shape : matrices) {
        rotated_.push_back({shape, PrincipalAxes(shape.rows), PrincipalAxes(shape.columns)});
        scratch_.resize(std::max(scratch_.size(), shape.rows * shape.columns));
    }
}

numerics::Adam::Rule Optimiser::step(std::size_t step, double rate, std::span<float> gradient,
                                     std::span<float> theta) {
    const numerics::Adam::Rule rule = adam_.at(step, rate);
    float* x = theta.data();
    float* g = gradient.data();
    if (rotated_.empty()) {
        for_each_lane(gradient.size(), [=](std::size_t i) { x[i] += rule(i, g[i]); });
        return rule;
    }

    const bool refresh = step == next_refresh_;
    if (refresh) {
        next_refresh_ += std::clamp<std::size_t>(step / 2, 1, refresh_every);
    }
    for (RotatedMatrix& frame : rotated_) {
        if (refresh || step % observe_every == 0) {
            observe(frame, frame.part_of(gradient));
        }
        if (refresh) {
            // Momentum keeps its direction. Adam's squares stay with their axes, which move little.
            rotate_back(frame, frame.part_of(adam_.means()));
            frame.left.refresh();
            frame.right.refresh();
            rotate(frame, frame.part_of(adam_.means()));
        }
        rotate(frame, frame.part_of(gradient));
    }
    for_each_lane(gradient.size(), [=](std::size_t i) { g[i] = rule(i, g[i]); });
    for (const RotatedMatrix& frame : rotated_) {
        rotate_back(frame, frame.part_of(gradient));
    }
    for_each_lane(gradient.size(), [=](std::size_t i) { x[i] += g[i]; });
    return rule;
}

void Optimiser::observe(RotatedMatrix& frame, View<const float> gradient) {
    const View<float> flipped = view(scratch_, gradient.columns, gradient.rows);
    for (std::size_t r = 0; r < gradient.rows; ++r) {
        for (std::size_t c = 0; c < gradient.columns; ++c) {
            flipped(c, r) = gradient(r, c);
        }
    }
    frame.left.observe(flipped);
    frame.right.observe(gradient);
}

void Optimiser::rotate(const RotatedMatrix& frame, View<float> matrix) {
    const View<float> half = view(scratch_, matrix.rows, matrix.columns);
    kernels::gemm(frame.left.inverse(), matrix, half);
    kernels::gemm(half, frame.right.axes(), matrix);
}

void Optimiser::rotate_back(const RotatedMatrix& frame, View<float> matrix) {
    const View<float> half = view(scratch_, matrix.rows, matrix.columns);
    kernels::gemm(frame.left.axes(), matrix, half);
    kernels::gemm(half, frame.right.inverse(), matrix);
}

}  // namespace bnf
