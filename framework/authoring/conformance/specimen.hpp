// The checks that are alike for all kinds: each compares a plugin's answers with its own.
#pragma once

#include "authoring/conformance/checks.hpp"

#include <bnf/archive.hpp>

namespace bnf::conformance {

using Numbers = std::vector<double>;

/// A plugin that is ready to answer.
class Specimen {
public:
    virtual ~Specimen() = default;

    /// All that its const calls give for one of several sets of inputs.
    virtual Numbers answers(std::size_t inputs) const = 0;

    virtual void save(Writer& /*out*/) const {}
};

/// Makes a specimen from `stored` state, or from training data if that is null.
using MakeSpecimen = std::function<std::unique_ptr<Specimen>(const Subject&, Reader* stored)>;

template <class Kind>
std::unique_ptr<Specimen> make_specimen(const Subject& subject, Reader* stored) {
    return std::make_unique<Kind>(subject, stored);
}

Check determinism_check(const MakeSpecimen& make);
Check thread_safety_check(const MakeSpecimen& make);
Check save_and_load_check(const MakeSpecimen& make);

template <class Container>
void append(Numbers& to, const Container& more) {
    to.insert(to.end(), more.begin(), more.end());
}

/// Equal, or both NaN.
bool identical(double a, double b);

}  // namespace bnf::conformance
