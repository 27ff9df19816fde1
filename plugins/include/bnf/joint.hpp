// Several targets in one model.
#pragma once

#include <bnf/host.hpp>

#include <span>

namespace bnf {

/// Offered by a Model whose instances can inform one another. The host refuses several targets for
/// any other model.
///
/// The host makes an instance for each variable, from the same settings, and hands each the rows of
/// its own variable. So each has its own transform, support and units. Their schemas differ only in
/// `target`: sites, times and coordinates mean the same in all. They are destroyed together.
///
///     fitting:   join() on each, fit() on each, fit_jointly() on each
///     loading:   join() on each, load() on each, refresh() on each
///     updating:  update() on those with new rows, refresh() on each
///
/// Calls to draw() on the instances with one seed and as many draws belong to the same joint draws.
class Joinable {
public:
    static constexpr std::string_view id = "bnf.joinable/1";

    /// `models` are all the instances in the order of their variables, with this one at `own`. All
    /// are of this class, so it may cast them. The span is valid only during the call.
    virtual void join(std::span<Joinable* const> models, std::size_t own) = 0;

    /// Learns what the other variables say of this one.
    virtual void fit_jointly(Fitting& fitting) = 0;

    /// Renews whatever it derives from the other instances' records.
    virtual void refresh() = 0;

protected:
    ~Joinable() = default;
};

}  // namespace bnf
