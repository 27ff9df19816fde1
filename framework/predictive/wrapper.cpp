#include "predictive/wrapper.hpp"

#include <algorithm>

namespace bnf {
namespace {

/// Null if the plain call will do.
TakesMeasurements* taker_for(Model& model, const Measurements& rows) {
    const TakesMeasurements::Abilities needs = needs_of(rows);
    if (!needs.censoring && !needs.periods && !needs.areas) {
        return nullptr;
    }
    auto* taker = model.as<TakesMeasurements>();
    if (taker == nullptr) {
        throw InputError("this model takes only exact values at points and instants");
    }
    return taker;
}

}  // namespace

TakesMeasurements::Abilities needs_of(const Measurements& rows) {
    return {
        std::ranges::any_of(rows.censored, [](Censoring side) { return side != Censoring::none; }),
        std::ranges::any_of(rows.duration, [](double steps) { return steps > 0; }),
        std::ranges::any_of(rows.area, [](std::int32_t index) { return index >= 0; })};
}

TakesMeasurements::Abilities abilities_of(Model& model) {
    const auto* taker = model.as<TakesMeasurements>();
    return taker != nullptr ? taker->abilities() : TakesMeasurements::Abilities();
}

void fit_to(Model& model, const Measurements& training, Fitting& fitting) {
    auto* taker = taker_for(model, training);
    taker != nullptr ? taker->fit_measurements(training, fitting)
                     : model.fit(training.rows, fitting);
}

std::unique_ptr<Predictive> predict_at(Model& model, const Measurements& asked) {
    const auto* taker = taker_for(model, asked);
    return taker != nullptr ? taker->predict_measurements(asked) : model.predict(asked.rows);
}

void draw_at(Model& model, const Measurements& asked, std::uint64_t seed, bool noise,
             View<double> out) {
    const auto* taker = taker_for(model, asked);
    taker != nullptr ? taker->draw_measurements(asked, seed, noise, out)
                     : model.draw(asked.rows, seed, noise, out);
}

void update_with(Model& model, const Measurements& added) {
    auto* taker = taker_for(model, added);
    taker != nullptr ? taker->update_measurements(added)
                     : model.as<Updatable>()->update(added.rows);
}

void* Wrapper::in_place_of(Model& inner, std::string_view name) {
    if (name == TakesMeasurements::id) {
        return static_cast<TakesMeasurements*>(this);
    }
    void* theirs = inner.extension(name);
    return theirs != nullptr && name == Updatable::id ? static_cast<Updatable*>(this) : theirs;
}

SelectedMeasurements::SelectedMeasurements(const Measurements& from,
                                           std::span<const std::uint32_t> indices)
    : frame_(select(from.rows, indices)), areas_(from.areas) {
    const auto copy = [&](auto& to, auto column) {
        for (std::size_t k = 0; k < indices.size() && !column.empty(); ++k) {
            to.push_back(column[indices[k]]);
        }
    };
    copy(censored_, from.censored);
    copy(duration_, from.duration);
    copy(area_, from.area);
}

}  // namespace bnf
