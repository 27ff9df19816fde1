// The checks that are alike for all kinds: each compares a plugin's answers with its own.
#pragma once

#include "authoring/conformance/checks.hpp"

#include <bnf/archive.hpp>

namespace bnf::conformance {

using Numbers = std::vector<double>;

/// A plugin that is ready to answer.
class Instance {
public:
    virtual ~Instance() = default;

    /// All that its const calls give for one of several sets of inputs.
    virtual Numbers answers(std::size_t inputs) const = 0;

    virtual void save(Writer& /*out*/) const {}
};

/// Makes an instance from `stored` state, or from training data if that is null.
using MakeInstance =
    std::function<std::unique_ptr<Instance>(const PluginUnderTest&, Reader* stored)>;

template <class Kind>
std::unique_ptr<Instance> make_instance(const PluginUnderTest& tested, Reader* stored) {
    return std::make_unique<Kind>(tested, stored);
}

/// A kind's own checks, then those of determinism, of threads and, if it has `state`, of saving.
std::vector<Check> with_common_checks(std::vector<Check> checks, const MakeInstance& make,
                                      bool state);

template <class Container>
void append(Numbers& to, const Container& more) {
    to.insert(to.end(), more.begin(), more.end());
}

/// Equal, or both NaN.
bool identical(double a, double b);

}  // namespace bnf::conformance
