// A non-owning reference to a callable: two plain pointers, so it can cross the plugin boundary.
#pragma once

#include <type_traits>
#include <utility>

namespace bnf {

template <class Signature>
class FunctionRef;

/// Take it as a parameter and never store it: the callable usually dies when the call returns.
template <class Result, class... Arguments>
class FunctionRef<Result(Arguments...)> {
public:
    template <class Callable,
              std::enable_if_t<std::is_invocable_v<const Callable&, Arguments...>, int> = 0>
    FunctionRef(const Callable& callable)
        : callable_(&callable), call_([](const void* self, Arguments... arguments) -> Result {
              return (*static_cast<const Callable*>(self))(std::forward<Arguments>(arguments)...);
          }) {}

    Result operator()(Arguments... arguments) const {
        return call_(callable_, std::forward<Arguments>(arguments)...);
    }

private:
    const void* callable_;
    Result (*call_)(const void*, Arguments...);
};

}  // namespace bnf
