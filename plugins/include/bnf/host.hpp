// What the host does for plugins.
#pragma once

#include <bnf/declaration.hpp>
#include <bnf/function_ref.hpp>
#include <bnf/interface.hpp>
#include <bnf/value.hpp>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace bnf {

/// Outlives every plugin object. All calls are thread-safe.
class Host : public Interface {
public:
    /// Creates another plugin from its name, or from a map with `type` and options.
    template <class Plugin>
    std::unique_ptr<Plugin> make(const Value& settings) {
        return std::unique_ptr<Plugin>(
            static_cast<Plugin*>(create(Plugin::kind, settings).release()));
    }

    virtual std::unique_ptr<Interface> create(Kind kind, const Value& settings) = 0;

    /// The installed plugins of a kind, sorted.
    virtual std::vector<std::string> names(Kind kind) const = 0;

    virtual Value parse(std::string_view yaml) const = 0;

    /// How many threads parallel_for() would use here: 1 inside another parallel_for().
    virtual std::size_t threads() const = 0;

    /// Runs `task(0)` to `task(count - 1)`, in no fixed order. If tasks throw, the exception of
    /// the lowest index is thrown here. Results must not depend on threads(), so cut work into
    /// pieces of a fixed size and combine them in order.
    virtual void parallel_for(std::size_t count, FunctionRef<void(std::size_t)> task) const = 0;

    /// Tells the user of something that may be wrong. A repeated message is shown once.
    virtual void warn(std::string_view message) const = 0;
};

/// The host's side of one call to Model::fit(). A model hands it on to the models that it fits in
/// turn. Calls are thread-safe, except share().
class Fitting : public Interface {
public:
    virtual std::uint64_t seed() const = 0;

    /// Reports the share of the work that is done, from 0 to 1. Call it at least every second or
    /// so: it throws when the user interrupts.
    virtual void progress(double done) = 0;

    /// Adds a line to loss.csv. Call it in a fixed order.
    virtual void loss(std::size_t member, std::size_t step, double value) = 0;

    /// Records something that the model decided from the data. It is printed and saved.
    virtual void chose(std::string_view what, const Value& choice) = 0;

    /// Throws a FitError that names `purpose` if the machine cannot spare this much more memory.
    virtual void require_memory(double bytes, std::string_view purpose) = 0;

    /// Runs independent, long tasks, such as the members of an ensemble, and returns their results
    /// in order. The host may run a task on another thread or another machine, or take its result
    /// from an interrupted run, so a task's only effect must be the bytes that it returns.
    /// Successive calls within a fit are told apart by their order.
    virtual std::vector<std::string> share(std::size_t count,
                                           FunctionRef<std::string(std::size_t)> task) = 0;
};

}  // namespace bnf
