// Several targets: a model for each, joined as <bnf/joint.hpp> describes.
#pragma once

#include <bnf/model.hpp>

#include <functional>

namespace bnf {

/// Offered by the model below. The rows of one call to its predict() must all be of one variable.
class SeveralTargets {
public:
    static constexpr std::string_view id = "bnf.host.several-targets";

    /// For each variable, the rows that are of it, in the order given.
    virtual std::vector<std::vector<std::uint32_t>> divide(
        const Rows& rows, std::span<const std::uint32_t> order) const = 0;
    virtual Model& model_of(std::size_t variable) const = 0;

protected:
    ~SeveralTargets() = default;
};

/// Makes the model of the variable with this name; for an empty name, one that only shows what they
/// all can do.
using VariableMaker = std::function<std::unique_ptr<Model>(const std::string&)>;

/// The variable is the rows' last input, whose levels are the names. If `joint`, the models must be
/// Joinable.
std::unique_ptr<Model> for_several_targets(VariableMaker make, bool joint);

}  // namespace bnf
