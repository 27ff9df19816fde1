// The base of the models that the host puts around a plugin's.
#pragma once

#include <bnf/measurements.hpp>

namespace bnf {

/// What a model must be able to do to take these rows.
TakesMeasurements::Abilities needs_of(const Measurements& rows);

TakesMeasurements::Abilities abilities_of(Model& model);

/// These make the plain call unless some row needs more, in which case the model must be able.
void fit_to(Model& model, const Measurements& training, Fitting& fitting);
std::unique_ptr<Predictive> predict_at(Model& model, const Measurements& asked);
void draw_at(Model& model, const Measurements& asked, std::uint64_t seed, bool noise,
             View<double> out);
void update_with(Model& model, const Measurements& added);

/// Implements each pair of calls once: plain rows are measurements with no further columns.
class Wrapper : public Model, public TakesMeasurements, public Updatable {
public:
    void fit(const Rows& training, Fitting& fitting) final {
        fit_measurements({training}, fitting);
    }
    std::unique_ptr<Predictive> predict(const Rows& rows) const final {
        return predict_measurements({rows});
    }
    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const final {
        draw_measurements({rows}, seed, noise, out);
    }
    void update(const Rows& rows) final { update_measurements({rows}); }

protected:
    /// For extension(): this object in place of the interfaces that take rows, if `inner` has them;
    /// and any other of `inner` as it is.
    void* in_place_of(Model& inner, std::string_view name);
};

/// Some measurements, with their own numbers. The areas stay those of the original.
class SelectedMeasurements {
public:
    SelectedMeasurements(const Measurements& from, std::span<const std::uint32_t> indices);

    Measurements all() const { return {frame_.rows(), censored_, duration_, area_, areas_}; }

private:
    Frame frame_;
    std::vector<Censoring> censored_;
    std::vector<double> duration_;
    std::vector<std::int32_t> area_;
    std::span<const Area> areas_;
};

}  // namespace bnf
