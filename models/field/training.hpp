// Fitting an ensemble: sharing out its members, watching them, and calibrating the result.
#pragma once

#include "field/ensemble.hpp"

#include <bnf/inference.hpp>

namespace bnf::field {

/// How many members calibrate new sites and the future, by the option `calibration_members`.
std::size_t extra_members(const Value& setting, const Plan& plan);

Ensemble train(const Architecture& net, const Inference& inference, const TrainingSet& set,
               const Value& calibration_members, const Host& host, Fitting& fitting);

}  // namespace bnf::field
