#include "predictive/compose.hpp"

#include "predictive/residual.hpp"
#include "predictive/transformed.hpp"
#include "predictive/wrapper.hpp"

#include <fmt/core.h>

namespace bnf {
namespace {

/// Refuses data that a model would otherwise misread in silence.
class Guarded final : public Wrapper {
public:
    Guarded(std::unique_ptr<Model> model, Value options)
        : model_(std::move(model)), options_(std::move(options)) {}

    void* extension(std::string_view name) override { return in_place_of(*model_, name); }
    ModelTraits traits() const override { return model_->traits(); }
    Abilities abilities() const override { return abilities_of(*model_); }

    double work(const Rows& training) const override {
        check(training);
        return model_->work(training);
    }

    void fit_measurements(const Measurements& training, Fitting& fitting) override {
        check(training.rows);
        fit_to(*model_, checked(training), fitting);
    }

    std::unique_ptr<Predictive> predict_measurements(const Measurements& asked) const override {
        return predict_at(*model_, checked(asked));
    }

    void draw_measurements(const Measurements& asked, std::uint64_t seed, bool noise,
                           View<double> out) const override {
        draw_at(*model_, checked(asked), seed, noise, out);
    }

    void update_measurements(const Measurements& added) override {
        update_with(*model_, checked(added));
    }

    void save(Writer& out) const override { model_->save(out); }
    void load(Reader& in) override { model_->load(in); }

private:
    void check(const Rows& training) const {
        if (training.size() == 0) {
            throw InputError("there are no training rows with a target");
        }
        if (!training.exposure.empty() && !traits().uses_exposure) {
            options_["type"].refuse(
                "the model '" + options_["type"].text() +
                "', as it is set, cannot apply data.exposure; "
                "use a likelihood for counts with no transform or residual, or remove "
                "data.exposure");
        }
    }

    const Measurements& checked(const Measurements& rows) const {
        require_abilities(abilities(), needs_of(rows), options_);
        return rows;
    }

    std::unique_ptr<Model> model_;
    Value options_;
};

}  // namespace

void require_abilities(TakesMeasurements::Abilities able, TakesMeasurements::Abilities needed,
                       const Value& options) {
    const Value& type = options["type"];
    if (needed.censoring && !able.censoring) {
        type.refuse(
            fmt::format("the model '{}', as it is set, cannot use values beyond a detection limit; "
                        "use the default recipe, or set "
                        "`data.censoring: substitute` to fit to half of each lower limit",
                        type.text()));
    }
    if ((needed.areas && !able.areas) || (needed.periods && !able.periods)) {
        const char* what =
            needed.areas && !able.areas ? "areas (data.areas)" : "periods (data.time_end)";
        const Value& transform = options["transform"];
        if (!transform.is("none") && !transform.is("auto")) {
            transform.refuse(
                fmt::format("the model '{}' cannot use values over {} with the transform '{}', as "
                            "the transform of a mean is no mean; set `transform: none`",
                            type.text(), what, transform.text()));
        }
        type.refuse(fmt::format(
            "the model '{}', as it is set, cannot use values over {}; use the default recipe",
            type.text(), what));
    }
}

std::vector<Option> composition_options() {
    std::vector<Option> options = transform_options();
    for (Option& option : residual_options()) {
        options.push_back(std::move(option));
    }
    return options;
}

std::unique_ptr<Model> compose(std::unique_ptr<Model> model, const Value& options, Host& host) {
    model = with_residual(std::move(model), options, host);
    model = with_transform(std::move(model), options);
    return std::make_unique<Guarded>(std::move(model), options);
}

}  // namespace bnf
