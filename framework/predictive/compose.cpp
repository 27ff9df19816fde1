#include "predictive/compose.hpp"

namespace bnf {

std::vector<Option> composition_options() {
    return {};
}

std::unique_ptr<Model> compose(std::unique_ptr<Model> model, const Value& /*options*/,
                               Host& /*host*/) {
    return model;
}

}  // namespace bnf
