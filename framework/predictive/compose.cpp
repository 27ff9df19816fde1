#include "predictive/compose.hpp"

#include "predictive/residual.hpp"
#include "predictive/transformed.hpp"

namespace bnf {
namespace {

/// Refuses data that a model would otherwise misread in silence.
class Guarded final : public Model {
public:
    Guarded(std::unique_ptr<Model> model, Value type)
        : model_(std::move(model)), type_(std::move(type)) {}

    void* extension(std::string_view id) override { return model_->extension(id); }
    ModelTraits traits() const override { return model_->traits(); }

    double work(const Rows& training) const override {
        check(training);
        return model_->work(training);
    }

    void fit(const Rows& training, Fitting& fitting) override {
        check(training);
        model_->fit(training, fitting);
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        return model_->predict(rows);
    }

    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const override {
        model_->draw(rows, seed, noise, out);
    }

    void save(Writer& out) const override { model_->save(out); }
    void load(Reader& in) override { model_->load(in); }

private:
    void check(const Rows& training) const {
        if (training.size() == 0) {
            throw InputError("there are no training rows with a target");
        }
        if (!training.exposure.empty() && !traits().uses_exposure) {
            type_.refuse("the model '" + type_.text() +
                         "', as it is set, cannot apply data.exposure; "
                         "use a likelihood for counts with no transform or residual, or remove "
                         "data.exposure");
        }
    }

    std::unique_ptr<Model> model_;
    Value type_;
};

}  // namespace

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
    return std::make_unique<Guarded>(std::move(model), options["type"]);
}

}  // namespace bnf
