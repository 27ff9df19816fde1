// A plugin of any kind, sound or with one deliberate fault. It reads which from the environment
// as it is loaded, as in SPECIMEN=likelihood FAULT=gradients, so that one library serves all tests.
//
// It is built against the frozen SDK, so the sound ones also pin the ABI: between them they use
// each class that crosses the boundary.
#include <bnf/covariate_set.hpp>
#include <bnf/elementwise.hpp>
#include <bnf/gaussian_mixture.hpp>
#include <bnf/inference.hpp>
#include <bnf/model.hpp>
#include <bnf/pointwise.hpp>

#include <atomic>
#include <cstdlib>
#include <thread>

namespace {

using namespace bnf;

std::string environment(const char* name) {
    const char* value = std::getenv(name);
    return value != nullptr ? value : "";
}

const std::string kind_wanted = environment("SPECIMEN");
const std::string fault = environment("FAULT");

/// 1 if this is the fault, else 0.
float wrong(std::string_view name) {
    return fault == name ? 1 : 0;
}

/// 0 in a sound plugin. The faults that all kinds share are hidden state and a race.
float disturbance() {
    static std::atomic<int> calls = 0;
    static std::atomic<int> inside = 0;
    if (fault == "determinism") {
        return 1e-4F * static_cast<float>(++calls);
    }
    if (fault == "threads") {
        const int company = inside++;
        std::this_thread::sleep_for(std::chrono::microseconds(calls++ < 200 ? 500 : 0));
        --inside;
        return 0.01F * static_cast<float>(company);
    }
    return 0;
}

Declaration declaration() {
    if (fault == "crash on load") {
        std::abort();
    }
    return {.name = fault == "taken name"   ? "normal"
                    : fault == "later name" ? "periodic"
                    : fault == "bad name"   ? "Spec-1"
                                            : "specimen",
            .version = "1.2",
            .summary = "a plugin for tests",
            .options = {{.name = fault == "reserved option" ? "type" : "size",
                         .type = Type::integer,
                         .fallback = fault == "options" ? "11" : "2",
                         .help = fault == "no help" ? "" : "has no effect",
                         .min = 1,
                         .max = 10,
                         .words = {"auto"}},
                        {.name = "turned",
                         .type = Type::boolean,
                         .fallback = "false",
                         .help = "shows the fault 'switch'"}}};
}

struct LogisticNoise {
    double location, spread;
    bool turned;

    double log_density(double y) const {
        const double z = (y - location) / spread;
        const double exact = -z - 2 * softplus(-z) - std::log(spread);
        return fault == "tails" && std::abs(z) > 150 ? std::log(0.0)
                                                     : exact + 0.01 * wrong("density");
    }

    Slopes<1> gradient(double y) const {
        const double z = (y - location) / spread;
        const double score = std::tanh(z / 2);
        const double slip = wrong("gradients") + (turned ? wrong("switch") : 0);
        return {log_density(y), score / spread, {z * score - 1 + 0.01 * slip}};
    }

    double cdf(double y) const { return sigmoid((y - location) / spread); }
    double exact_quantile(double p) const { return location + spread * std::log(p / (1 - p)); }
    double quantile(double level) const {
        return exact_quantile(level) + 0.01 * wrong("quantiles");
    }

    double sample(Random& random) const {
        return exact_quantile(std::pow(random.uniform(), 1 + 0.3 * wrong("draws")));
    }

    Moments moments() const {
        return {location + disturbance(),
                std::pow(std::numbers::pi * spread, 2) / (3 - 0.1 * wrong("moments"))};
    }
};

class LikelihoodUnderTest final : public Pointwise<LikelihoodUnderTest> {
public:
    static Declaration declare() { return declaration(); }

    explicit LikelihoodUnderTest(const Value& options)
        : Pointwise({.parameters = {log_spread("log_spread")}, .support = "any number"}),
          turned_(options["turned"].flag()) {}

    bool supports(double y) const override { return std::isfinite(y); }

    LogisticNoise at(double predictor, std::span<const double> parameters) const {
        return {predictor, scaling.scale * std::exp(parameters[0]), turned_};
    }

    void load(Reader& in) override {
        Pointwise::load(in);
        scaling.centre += 1e-9 * wrong("save-load");
    }

private:
    bool turned_;
};

class ActivationUnderTest final : public Activation {
public:
    static Declaration declare() { return declaration(); }

    void apply(View<const float> z, View<float> value, View<float> slope) const override {
        if (fault == "crash") {
            std::abort();
        } else if (fault == "exit") {
            std::_Exit(0);
        } else if (fault == "hang" && z.columns == 13) {
            std::this_thread::sleep_for(std::chrono::hours(1));
        }
        z.stride = fault == "tiles" ? z.columns : z.stride;
        const float shift = disturbance();
        const float tilt = 0.02F * wrong("gradients");
        const bool naive = fault == "tails";
        for (std::size_t r = 0; r < z.rows; ++r) {
            for (std::size_t c = 0; c < z.columns; ++c) {
                const float x = z(r, c);
                value(r, c) = shift + (naive ? std::sinh(x) / std::cosh(x) : std::tanh(x));
                slope(r, c) = 1 - std::tanh(x) * std::tanh(x) + tilt;
            }
        }
    }
};

/// One column: a trained number times the share of the training period that has passed.
class CovariateUnderTest final : public Covariate, public Trainable {
public:
    static Declaration declare() { return declaration(); }

    void* extension(std::string_view name) override {
        return name == Trainable::id ? static_cast<Trainable*>(this) : nullptr;
    }

    void prepare(const Rows& training) override { period_ = training.time.back(); }

    std::vector<Column> columns() const override {
        return {{"ramp", fault == "columns" ? Depends::space : Depends::time}};
    }

    void compute(const Rows& rows, View<float> out) const override {
        forward(rows, std::array{1.0F}, out);
    }

    std::size_t parameters() const override { return 1; }
    std::size_t entries_per_row() const override { return 1; }
    void initialise(Random& /*random*/, std::span<float> theta) const override { theta[0] = 1; }

    void forward(const Rows& rows, std::span<const float> theta, View<float> out) const override {
        const float shift = disturbance();
        for (std::size_t r = 0; r < rows.size(); ++r) {
            out(r, 0) = theta[0] * ramp(rows, r) + shift;
        }
    }

    void backward(const Rows& rows, std::span<const float> /*theta*/, View<const float> upstream,
                  View<std::uint32_t> index, View<float> amount) const override {
        for (std::size_t r = 0; r < rows.size(); ++r) {
            index(r, 0) = 0;
            amount(r, 0) = upstream(r, 0) * ramp(rows, r) * (1 + wrong("gradients"));
        }
    }

    void save(Writer& out) const override { out.put(period_); }

    void load(Reader& in) override {
        if (fault != "save-load") {
            in.get(period_);
        }
    }

private:
    float ramp(const Rows& rows, std::size_t r) const {
        return static_cast<float>(rows.time[r] / period_);
    }

    double period_ = 1;
};

/// Gradient descent on all the rows at once.
class InferenceUnderTest final : public Inference {
public:
    static Declaration declare() { return declaration(); }

    Plan plan(std::size_t /*rows*/, const Advice& advice) const override {
        return {.members = advice.members, .draws = fault == "plan" ? 2U : 1U};
    }

    void fit(Objective& objective, const Advice& advice, Random& random,
             Member& member) const override {
        std::vector<float> theta(objective.parameters());
        std::vector<float> slope = theta;
        std::vector<float> prior = theta;
        std::vector<std::uint32_t> all(objective.rows());
        for (std::uint32_t row = 0; row < all.size(); ++row) {
            all[row] = row;
        }
        objective.initialise(random, theta);
        const auto rate =
            static_cast<float>(advice.learning_rate / static_cast<double>(all.size()));
        for (std::size_t step = 0; step < 40; ++step) {
            const double loss = objective.gradient(theta, all, slope) + objective.prior(theta);
            objective.prior_slope(0, theta, prior);
            for (std::size_t i = 0; i < objective.dense_parameters(); ++i) {
                theta[i] -= rate * (slope[i] + prior[i]);
            }
            for (const std::uint32_t i : objective.touched()) {
                theta[i] -= rate * (slope[i] + prior[i]) * (1 - wrong("posterior"));
            }
            member.report(step, static_cast<double>(step) / 40, loss);
        }
        theta[0] += disturbance();
        member.add_draw(theta);
    }
};

/// The targets' mean plus a covariate from the host, fitted through each of the host's services.
class ModelUnderTest final : public Model {
public:
    static Declaration declare() { return declaration(); }

    ModelUnderTest(const Value& /*options*/, Host& host)
        : host_(host), covariates_(host.parse("[linear]"), host) {}

    void fit(const Rows& training, Fitting& fitting) override {
        if (host_.names(Kind::covariate).empty() || host_.threads() == 0) {
            throw FitError("the host has no covariates or no threads");
        }
        covariates_.prepare(training);
        fitting.require_memory(1, "a test");
        const auto mean = [&](std::size_t) {
            return Value(Scaling::of(training.target).centre).text();
        };
        mean_ = host_.parse(fitting.share(2, mean).at(1)).number();
        host_.parallel_for(1, [&](std::size_t) { mean_ += Random(fitting.seed()).uniform(); });
        fitting.loss(0, 0, 1);
        fitting.chose("mean", mean_);
        fitting.progress(1);
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        const std::vector<float> design = covariates_.compute(rows);
        const double shift =
            disturbance() + wrong("predictions") * static_cast<double>(rows.size());
        auto normal = std::make_unique<GaussianMixture>(rows.size());
        for (std::size_t r = 0; r < rows.size(); ++r) {
            normal->set(r, mean_ + design[r * covariates_.size()] + shift, 1, 50);
        }
        return normal;
    }

    void save(Writer& out) const override {
        covariates_.save(out);
        out.put(mean_);
    }

    void load(Reader& in) override {
        covariates_.load(in);
        in.get(mean_);
        mean_ = fault == "save-load" ? static_cast<float>(mean_) : mean_;
    }

private:
    Host& host_;
    CovariateSet covariates_;
    double mean_ = 0;
};

template <class Plugin>
BnfDescriptor descriptor_of() noexcept {
    return {fault == "abi" ? 99U : BNF_ABI_VERSION,
            fault == "descriptor size" ? 8 : static_cast<std::uint32_t>(sizeof(BnfDescriptor)),
            fault == "standard library" ? "another library" : BNF_STANDARD_LIBRARY,
            fault == "kind" ? 99 : static_cast<std::uint32_t>(Plugin::kind),
            &detail::declare<Plugin>,
            &detail::create<Plugin>};
}

}  // namespace

extern "C" __attribute__((visibility("default"))) const BnfDescriptor bnf_plugin =
    kind_wanted == "likelihood"  ? descriptor_of<LikelihoodUnderTest>()
    : kind_wanted == "covariate" ? descriptor_of<CovariateUnderTest>()
    : kind_wanted == "inference" ? descriptor_of<InferenceUnderTest>()
    : kind_wanted == "model"     ? descriptor_of<ModelUnderTest>()
                                 : descriptor_of<ActivationUnderTest>();
