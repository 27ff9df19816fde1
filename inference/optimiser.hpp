// Adam, and for chosen weight matrices SOAP (Vyas et al. 2024), which is Adam in a rotated frame.
//
// A matrix's gradient G is expressed as U' G V, where U and V follow the eigenvectors of running
// means of G G' and G' G. Its elements are then nearly uncorrelated, so Adam's one step size for
// each fits them well. Adam's step is rotated back before it is taken.
#pragma once

#include "numerics/adam.hpp"

#include <bnf/inference.hpp>
#include <bnf/view.hpp>

namespace bnf {

/// Follows the eigenvectors of the mean of X' X over a stream of matrices X.
class PrincipalAxes {
public:
    explicit PrincipalAxes(std::size_t size);

    void observe(View<const float> x);

    /// One round of orthogonal iteration, after which older observations count for less.
    void refresh();

    /// Orthogonal, with an axis in each column. They tend to descending order of eigenvalue.
    View<const float> axes() const { return view(axes_, size_, size_); }
    View<const float> inverse() const { return view(inverse_, size_, size_); }

private:
    std::size_t size_;
    std::vector<float> squares_, axes_, inverse_;
};

class Optimiser {
public:
    /// With no matrices, this is plain Adam.
    Optimiser(std::size_t parameters, const std::vector<WeightMatrices::Matrix>& matrices);

    /// Moves as many of the first parameters as `gradient` has elements, and overwrites `gradient`.
    /// Steps count from 0. Returns the rule for any later parameters.
    numerics::Adam::Rule step(std::size_t step, double rate, std::span<float> gradient,
                              std::span<float> theta);

private:
    struct RotatedMatrix {
        WeightMatrices::Matrix shape;
        PrincipalAxes left, right;

        View<float> part_of(std::span<float> all) const {
            return {all.data() + shape.first, shape.rows, shape.columns, shape.columns};
        }
    };

    void observe(RotatedMatrix& frame, View<const float> gradient);
    void rotate(const RotatedMatrix& frame, View<float> matrix);
    void rotate_back(const RotatedMatrix& frame, View<float> matrix);

    numerics::Adam adam_;
    std::vector<RotatedMatrix> rotated_;
    std::vector<float> scratch_;
    std::size_t next_refresh_ = 0;
};

}  // namespace bnf
