// The Bayesian neural field of Saad et al. (2024), as a model plugin. docs/model.md has its
// mathematics.

#include "field/advice.hpp"
#include "field/observation.hpp"
#include "field/training.hpp"

#include <bnf/joint.hpp>
#include <bnf/measurements.hpp>

#include <algorithm>

namespace {

using namespace bnf;
using namespace bnf::field;

/// Joined instances share the first one's network, which has outputs for every variable.
class Field final : public Model, public TakesMeasurements, public Joinable {
public:
    static Declaration declare() {
        return {
            .name = "field",
            .version = "1.0",
            .summary = "the Bayesian neural field: an ensemble of networks over space and time",
            // The options that name plugins get their defaults from the installed presets.
            .options = {
                {.name = "depth",
                 .type = Type::integer,
                 .fallback = "2",
                 .help = "hidden layers; 0 gives a linear model",
                 .min = 0,
                 .max = 32},
                {.name = "width",
                 .type = Type::integer,
                 .fallback = "auto",
                 .help = "units in every hidden layer, or in each; auto goes by the number of rows",
                 .min = 1,
                 .max = 16384,
                 .words = {"auto"},
                 .shape = Shape::one_or_list},
                {.name = "scaling",
                 .type = Type::boolean,
                 .fallback = "true",
                 .help = "learn a scale for each covariate"},
                {.name = "hierarchical",
                 .type = Type::boolean,
                 .fallback = "true",
                 .help = "learn the scale of each layer's weights; if false it is 1"},
                {.name = "prior",
                 .type = Type::text,
                 .fallback = "normal",
                 .help = "the family of the unit-scale prior on the network's parameters",
                 .words = {"normal", "logistic"}},
                {.name = "covariates",
                 .type = Type::covariate,
                 .help = "the network's inputs",
                 .shape = Shape::list},
                {.name = "activations",
                 .type = Type::activation,
                 .help = "mixed in every hidden layer, or a list for each layer",
                 .shape = Shape::lists},
                {.name = "likelihood",
                 .type = Type::likelihood,
                 .help = "the observation model; until you name one, the default of `transform` is "
                         "auto"},
                {.name = "inference", .type = Type::inference, .help = "how members are fitted"},
                {.name = "calibration_members",
                 .type = Type::integer,
                 .fallback = "auto",
                 .help = "extra members that calibrate the spread at new sites and in the future; "
                         "auto adds about a quarter; with 0, both get the spread of gaps",
                 .min = 0,
                 .max = 4096,
                 .words = {"auto"}},
            }};
    }

    Field(const Value& options, Host& host)
        : options_(options),
          host_(host),
          net_(options, host),
          inference_(host.make<Inference>(options["inference"])) {}

    ModelTraits traits() const override {
        return {.uses_exposure = net_.traits.uses_exposure, .draws = true, .streams_draws = true};
    }

    void* extension(std::string_view name) override {
        if (name == TakesMeasurements::id) {
            return static_cast<TakesMeasurements*>(this);
        }
        return name == Joinable::id ? static_cast<Joinable*>(this) : nullptr;
    }

    Abilities abilities() const override {
        return {.censoring = true, .periods = true, .areas = true};
    }

    double work(const Rows& training) const override {
        const std::array variables{Measurements{training}};
        check_support(variables[0]);
        Architecture net(options_, host_);
        net.prepare(TrainingSet(variables, net.traits.discrete));
        const Plan plan = inference_->plan(training.size(), advised_training(training.size(), 1));
        const auto extras =
            static_cast<double>(extra_members(options_["calibration_members"], plan));
        return 6 * static_cast<double>(net.products()) * plan.row_gradients *
               (1 + extras / static_cast<double>(plan.members));
    }

    void fit(const Rows& training, Fitting& fitting) override {
        fit_measurements({training}, fitting);
    }

    void fit_measurements(const Measurements& training, Fitting& fitting) override {
        check_support(training);
        if (joined_.size() > 1) {
            waiting_ = std::make_unique<MeasurementsCopy>(training);
        } else {
            fit_network({&training, 1}, fitting);
        }
    }

    void join(std::span<Joinable* const> models, std::size_t own) override {
        joined_.clear();
        for (Joinable* model : models) {
            joined_.push_back(static_cast<Field*>(model));
        }
        variable_ = own;
    }

    void fit_jointly(Fitting& fitting) override {
        if (joined_.size() < 2 || variable_ > 0) {
            return;
        }
        std::vector<Measurements> variables;
        variables.reserve(joined_.size());
        for (const Field* model : joined_) {
            variables.push_back(model->waiting_->view());
        }
        fit_network(variables, fitting);
        for (Field* model : joined_) {
            model->waiting_.reset();
        }
    }

    /// The field keeps no record.
    void refresh() override {}
    void update_measurements(const Measurements& /*added*/) override {
        throw InputError("the field cannot take new rows without training; use --refit");
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        return predict_measurements({rows});
    }

    std::unique_ptr<Predictive> predict_measurements(const Measurements& asked) const override {
        return make_predictive(first().net_, outputs_at(asked));
    }

    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const override {
        draw_measurements({rows}, seed, noise, out);
    }

    /// A joint draw takes one member's field at all rows, and independent noise at each.
    void draw_measurements(const Measurements& asked, std::uint64_t seed, bool noise,
                           View<double> out) const override {
        constexpr std::size_t block = 1024;
        const Random streams(seed);
        const std::size_t offset = streams.stream(0).below(first().ensemble_.draws.size());
        host_.parallel_for((asked.size() + block - 1) / block, [&](std::size_t b) {
            const Measurements some =
                asked.slice(b * block, std::min(block, asked.size() - b * block));
            const Outputs outputs = outputs_at(some);
            Random random = streams.stream(fingerprint(some.rows) + variable_).stream(b);
            std::vector<double> values(some.size());
            std::vector<double> unused(some.size());
            for (std::size_t d = 0; d < out.columns; ++d) {
                const std::size_t k = (offset + d) % outputs.draws();
                if (noise) {
                    outputs.for_each_run(k, [&](const Given& given, const auto& part) {
                        outputs.likelihood->sample(given, random, part(std::span(values)));
                    });
                } else {
                    outputs.moments(k, values, unused);
                }
                for (std::size_t r = 0; r < some.size(); ++r) {
                    out(b * block + r, d) = values[r];
                }
            }
        });
    }

    void save(Writer& out) const override {
        out.version(2);
        if (variable_ == 0) {
            net_.save(out);
            ensemble_.save(out);
        }
    }

    void load(Reader& in) override {
        const std::uint32_t layout = in.version(2, "field");
        if (variable_ == 0) {
            net_.load(in, layout);
            Reader::require(net_.likelihoods.size() == std::max<std::size_t>(joined_.size(), 1));
            ensemble_.load(in, layout, net_);
        }
    }

private:
    const Field& first() const { return joined_.empty() ? *this : *joined_.front(); }

    void fit_network(std::span<const Measurements> variables, Fitting& fitting) {
        const TrainingSet set(variables, net_.traits.discrete);
        net_.prepare(set);
        if (options_["width"].is("auto") && net_.layers.size() > 1) {
            fitting.chose("width", hidden_widths());
        }
        ensemble_ = train(net_, *inference_, set, options_["calibration_members"], host_, fitting);
    }

    /// As the `width` option would give them.
    Value hidden_widths() const {
        std::vector<Value> widths;
        for (std::size_t l = 0; l + 1 < net_.layers.size(); ++l) {
            widths.emplace_back(net_.layers[l].width);
        }
        const bool alike = std::equal(widths.begin() + 1, widths.end(), widths.begin());
        return alike ? widths.front() : Value::list(widths);
    }

    void check_support(const Measurements& training) const {
        const Likelihood& likelihood = *net_.likelihoods.front();
        Rows rows = training.rows;
        std::vector<double> allowed(training.censored.size());
        for (std::size_t r = 0; r < allowed.size(); ++r) {
            allowed[r] =
                nearest_allowed(rows.target[r], training.censored[r], net_.traits.discrete);
        }
        rows.target = allowed.empty() ? rows.target : allowed;
        std::size_t worst = rows.size();  // the first in the file
        for (std::size_t r = 0; r < rows.size(); ++r) {
            if (!likelihood.supports(rows.target[r]) &&
                (worst == rows.size() || rows.line[r] < rows.line[worst])) {
                worst = r;
            }
        }
        if (worst == rows.size()) {
            return;
        }
        const bool transformed = !options_["transform"].is("none");
        options_["likelihood"].refuse(
            "line " + std::to_string(rows.line[worst]) + " of the data has " + rows.schema->target +
            " = " + Value(rows.target[worst]).text() + (transformed ? " after the transform" : "") +
            ", but the likelihood '" + options_["likelihood"]["type"].text() + "' takes " +
            net_.traits.support +
            "; these would fit every row: " + likelihoods_that_fit(rows.target));
    }

    std::string likelihoods_that_fit(std::span<const double> y) const {
        std::string names;
        for (const std::string& name : host_.names(Kind::likelihood)) {
            try {
                const auto other = host_.make<Likelihood>(name);
                if (std::all_of(y.begin(), y.end(),
                                [&](double value) { return other->supports(value); })) {
                    names += (names.empty() ? "" : ", ") + name;
                }
            } catch (const InputError&) {
                continue;  // it needs options, so cannot be suggested by name alone
            }
        }
        return names;
    }

    Outputs outputs_at(const Measurements& asked) const {
        if (first().ensemble_.draws.empty()) {
            throw InputError(
                "a field of several targets predicts only after all have been fitted; "
                "remove 'residual', or fit one target");
        }
        return first().ensemble_.outputs(first().net_, asked, variable_);
    }

    /// Tells blocks of rows apart, so that separate calls with one seed get independent noise.
    static std::uint64_t fingerprint(const Rows& rows) {
        Random hash(std::bit_cast<std::uint64_t>(rows.time[0]));
        for (const double x : rows.space.row(0)) {
            hash = hash.stream(std::bit_cast<std::uint64_t>(x));
        }
        return hash.stream(rows.line.empty() ? 0 : static_cast<std::uint64_t>(rows.line[0]))();
    }

    Value options_;
    Host& host_;
    Architecture net_;
    std::unique_ptr<Inference> inference_;
    Ensemble ensemble_;
    std::vector<Field*> joined_;
    std::size_t variable_ = 0;
    std::unique_ptr<MeasurementsCopy> waiting_;  // from fit() until fit_jointly()
};

}  // namespace

BNF_PLUGIN(Field)
