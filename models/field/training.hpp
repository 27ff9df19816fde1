// Fitting an ensemble: sharing out its members, watching them, and calibrating the result.
#pragma once

#include "field/calibration.hpp"

#include <bnf/inference.hpp>

namespace bnf::field {

struct Ensemble {
    /// Folded weights (see weights.hpp), with the trainable covariates' parameters after them.
    std::vector<Floats> draws;
    Calibration calibration;
};

Ensemble train(const Architecture& net, const Inference& inference, const Rows& rows,
               const Host& host, Fitting& fitting);

}  // namespace bnf::field
