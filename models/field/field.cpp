// The Bayesian neural field of Saad et al. (2024), as a model plugin. docs/model.md has its
// mathematics.

#include "field/advice.hpp"
#include "field/training.hpp"

#include <bnf/model.hpp>

#include <algorithm>

namespace {

using namespace bnf;
using namespace bnf::field;

class Field final : public Model {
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

    double work(const Rows& training) const override {
        Architecture net(options_, host_);
        prepare(net, training);
        const Plan plan = inference_->plan(training.size(), advised_training(training.size()));
        return 6 * static_cast<double>(net.products()) * plan.row_gradients;
    }

    void fit(const Rows& training, Fitting& fitting) override {
        prepare(net_, training);
        if (options_["width"].is("auto") && net_.layers.size() > 1) {
            fitting.chose("width", hidden_widths());
        }
        ensemble_ = train(net_, *inference_, training, host_, fitting);
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        return make_predictive(net_, calibrated_outputs(rows));
    }

    /// A joint draw takes one member's field at all rows, and independent noise at each.
    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const override {
        constexpr std::size_t block = 1024;
        const Random streams(seed);
        const std::size_t offset = streams.stream(0).below(ensemble_.draws.size());
        host_.parallel_for((rows.size() + block - 1) / block, [&](std::size_t b) {
            const Rows part = rows.slice(b * block, std::min(block, rows.size() - b * block));
            const Outputs outputs = calibrated_outputs(part);
            Random random = streams.stream(fingerprint(part)).stream(b);
            std::vector<double> values(part.size());
            std::vector<double> unused(part.size());
            for (std::size_t d = 0; d < out.columns; ++d) {
                const Given given = outputs.given((offset + d) % outputs.draws());
                noise ? net_.likelihood->sample(given, random, values)
                      : net_.likelihood->moments(given, values, unused);
                for (std::size_t r = 0; r < part.size(); ++r) {
                    out(b * block + r, d) = values[r];
                }
            }
        });
    }

    void save(Writer& out) const override {
        out.version(1);
        net_.save(out);
        out.put(ensemble_.calibration.stretch, ensemble_.calibration.shifts,
                ensemble_.draws.size());
        for (const Floats& draw : ensemble_.draws) {
            out.put(std::vector<float>(draw.begin(), draw.end()));
        }
    }

    void load(Reader& in) override {
        in.version(1, "field");
        net_.load(in);
        std::size_t count = 0;
        in.get(ensemble_.calibration.stretch, ensemble_.calibration.shifts, count);
        Reader::require(count > 0 &&
                        ensemble_.calibration.shifts.size() <= net_.traits.parameters.size());
        for (std::vector<float> draw; ensemble_.draws.size() < count;) {
            in.get(draw);
            Reader::require(draw.size() == net_.parameters());
            ensemble_.draws.emplace_back(draw.begin(), draw.end());
        }
    }

private:
    void prepare(Architecture& net, const Rows& training) const {
        check_support(*net.likelihood, training);
        net.prepare(training);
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

    void check_support(const Likelihood& likelihood, const Rows& rows) const {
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

    Outputs calibrated_outputs(const Rows& rows) const {
        Outputs outputs = evaluate(net_, ensemble_.draws, rows);
        ensemble_.calibration.apply(outputs);
        return outputs;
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
};

}  // namespace

BNF_PLUGIN(Field)
