// Activation primitives. A hidden layer applies a learned convex combination of them.
#pragma once

#include <bnf/plugin.hpp>
#include <bnf/view.hpp>

namespace bnf {

class Activation : public Interface {
public:
    static constexpr Kind kind = Kind::activation;

    /// Writes u(z) and u'(z) for a tile. The three views have one shape and do not overlap.
    /// Called from many threads at once.
    virtual void apply(View<const float> z, View<float> value, View<float> slope) const = 0;
};

}  // namespace bnf
