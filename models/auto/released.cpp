#include "auto/released.hpp"

#include "auto/counts.hpp"
#include "numerics/mixture.hpp"

#include <utility>

namespace bnf::recipe {
namespace {

// Layout 1 did not store its models' settings. Here is every one of them, so that no later preset
// or default can reach a stored model. They must never change.
constexpr const char* released_settings = R"(
common: {transform: none, power_exponent: auto, power_shift: auto, residual: null, residual_holdout: auto}
kriging: {type: kriging, periods: auto, empirical: true, calibrate: true, spread: [1]}
field:
  type: field
  depth: 2
  width: 32
  scaling: true
  hierarchical: true
  prior: normal
  covariates: [exogenous, {type: seasonal, periods: auto, harmonics: auto}]
  activations: [tanh, elu]
  likelihood: {type: normal, lower: null, upper: null, varying: false}
  inference: {type: map, epochs: auto, batch_size: 256, optimiser: auto, learning_rate: 0.03,
              warmup: 0.03, decay: cosine, precision: auto, prior_weight: 1}
fourier: {type: fourier, degrees: 2, first: -2, time_degrees: 0, time_density: auto}
latent_grid: {type: latent_grid, over: [time, space], features: 2, levels: 3, time_cell: 1,
              space_cells: auto, scale: 1, max_nodes: 65536}
negative_binomial: {type: negative_binomial, varying: false}
)";

class Bernoulli final : public Distribution {
public:
    explicit Bernoulli(double chance) : chance_(chance) {}

    double cdf(double y) const override { return y < 0 ? 0 : y < 1 ? 1 - chance_ : 1; }
    Moments moments() const override { return {chance_, chance_ * (1 - chance_)}; }

    double log_density(double y) const override {
        return std::log(y == 1 ? chance_ : y == 0 ? 1 - chance_ : 0);
    }

    void invert(std::span<double> levels) const override {
        for (double& level : levels) {
            level = level > 1 - chance_ ? 1 : 0;
        }
    }

private:
    double chance_;
};

Rows without_exposure(Rows rows) {
    rows.exposure = {};
    return rows;
}

double exposure_at(const Rows& rows, std::size_t r) {
    return rows.exposure.empty() ? 1 : rows.exposure[r];
}

}  // namespace

/// One model of the mixture. Kriging of counts is of the rates: their mean m and variance v give a
/// Bernoulli of mean m, or at exposure e a negative binomial of variance e m + (spread x e)^2 v.
class ReleasedRecipe::Part {
public:
    Part(Reader& in, const Value& options, Host& host) {
        in.get(form_, target_, exponent_, shift_, floored_, steps_, sites_, spread_[0], spread_[1],
               spread_[2], weights[0], weights[1], weights[2]);
        Reader::require(form_ <= field && target_ <= binary);
        if (of_rates()) {
            in.get(mean_rate_);
            situations_.load(in);
        }
        model = host.make<Model>(settings(options, host.parse(released_settings)));
        model->load(in);
    }

    void save(Writer& out) const {
        out.put(form_, target_, exponent_, shift_, floored_, steps_, sites_, spread_[0], spread_[1],
                spread_[2], weights[0], weights[1], weights[2]);
        if (of_rates()) {
            out.put(mean_rate_);
            situations_.save(out);
        }
        model->save(out);
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const {
        return of_rates() ? counts_at(rows, *model->predict(without_exposure(rows)))
                          : model->predict(rows);
    }

    /// New counts take the ranks of the rates' draws, and so their dependence.
    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const {
        model->draw(of_rates() ? without_exposure(rows) : rows, seed, noise, out);
        for (std::size_t r = 0; r < rows.size() && of_rates() && !noise; ++r) {
            for (double& value : out.row(r)) {
                value = exposure_at(rows, r) * bounded(value);
            }
        }
        if (!of_rates() || !noise) {
            return;
        }
        const auto rates = model->predict(without_exposure(rows));
        Random random = Random(seed).stream(0x636f756e74);
        Vector drawn(rows.size());
        Vector levels(rows.size());
        for (std::size_t d = 0; d < out.columns; ++d) {
            for (std::size_t r = 0; r < rows.size(); ++r) {
                drawn[r] = out(r, d);
            }
            rates->cdf(drawn, levels);
            for (std::size_t r = 0; r < rows.size(); ++r) {
                // A draw of exactly zero comes from the atom there.
                const double level = levels[r] * (drawn[r] == 0 ? random.uniform() : 1);
                out(r, d) = std::clamp(level, 1e-12, 1 - 1e-12);
            }
        }
        const auto result = counts_at(rows, *rates);
        for (std::size_t r = 0; r < rows.size(); ++r) {
            (*result)[r].invert(out.row(r));
        }
    }

    void update(Rows rows) {
        Vector rates(rows.size());
        if (of_rates()) {
            require_counts(rows);
            for (std::size_t r = 0; r < rows.size(); ++r) {
                rates[r] = exposure_at(rows, r) > 0 ? rows.target[r] / exposure_at(rows, r) : 0;
            }
            rows.target = rates;
            rows.exposure = {};
            situations_.extend(rows);
        }
        if (auto* updatable = model->as<Updatable>()) {
            updatable->update(rows);
        }
    }

    std::array<double, 3> weights{};
    std::unique_ptr<Model> model;

private:
    enum Form : std::uint8_t { kriging, field_and_kriging, field };
    enum Target : std::uint8_t { continuous, counts, binary };

    bool of_rates() const { return target_ != continuous && form_ != field; }

    Value settings(const Value& options, const Value& released) const {
        const auto whole = [&](const char* name) {
            Value all = released[name];
            for (const std::string& key : released["common"].keys()) {
                all.set(key, released["common"][key]);
            }
            return all;
        };
        Value result = whole("kriging");
        result.set("neighbours", options["neighbours"]).set("trials", options["trials"]);
        if (target_ == continuous) {
            result.set("spread", Value::list({spread_[0], spread_[1], spread_[2]}));
        }
        if (form_ != kriging) {
            const Value residual = std::exchange(result, whole("field"));
            const bool alone = form_ == field;
            std::vector<Value>& covariates = result.find("covariates")->items();
            if (alone || sites_ >= 50 || sites_ == 1) {
                covariates.emplace_back("linear");
            }
            if (sites_ >= 200) {
                covariates.push_back(released["fourier"]);
            }
            result.find("inference")
                ->set("steps", steps_)
                .set("members", alone ? 4 : 2)
                .set("holdout", alone ? 0.05 : 0);
            if (alone) {
                covariates.push_back(released["latent_grid"]);
                return result.set("likelihood",
                                  target_ == binary ? "bernoulli" : released["negative_binomial"]);
            }
            result.set("residual", residual).set("residual_holdout", 0);
        }
        if (exponent_ != 1 || floored_) {
            result.set("transform", "power")
                .set("power_exponent", exponent_)
                .set("power_shift", shift_);
        }
        return result;
    }

    /// A linear predictor may leave the range of a rate, and nothing is taken to be impossible.
    double bounded(double rate) const {
        constexpr double margin = 0.03;
        const double floored = std::max(rate, margin * mean_rate_);
        return target_ == binary ? std::min(floored, 1 - margin * (1 - mean_rate_)) : floored;
    }

    std::unique_ptr<Distributions> counts_at(const Rows& rows, const Predictive& rates) const {
        Vector means(rows.size());
        Vector variances(rows.size());
        Vector unknown(rows.size());
        rates.latent(means, unknown);
        rates.moments(means, variances);
        auto result = std::make_unique<Distributions>(Support{.lower = 0, .whole = true});
        for (std::size_t r = 0; r < rows.size(); ++r) {
            const double exposure = exposure_at(rows, r);
            const double mean = exposure * bounded(means[r]);
            const double excess =
                square(spread_[situations_.of(rows, r)] * exposure) * variances[r];
            const double shape = std::clamp(square(mean) / (excess + 1e-300), 0.05, 1e6);
            auto row = target_ == binary ? std::make_unique<Bernoulli>(mean)
                                         : negative_binomials({{1, mean, 1 / std::sqrt(shape)}});
            const double share = square(exposure) * unknown[r] / (row->moments().variance + 1e-300);
            result->add(std::move(row), 1 - std::min(share, 1.0));
        }
        return result;
    }

    Form form_ = kriging;
    Target target_ = continuous;
    /// The transform is (y + shift)^exponent, where 0 is the logarithm.
    double exponent_ = 1;
    double shift_ = 0;
    bool floored_ = false;
    std::uint64_t steps_ = 0;
    std::uint64_t sites_ = 0;
    std::array<double, 3> spread_{};
    double mean_rate_ = 0;
    Situations situations_;
};

ReleasedRecipe::ReleasedRecipe(Reader& in, const Value& options, Host& host) {
    situations_.load(in);
    std::size_t count = 0;
    in.get(count);
    while (parts_.size() < count) {
        parts_.emplace_back(in, options, host);
    }
    for (const Situation situation : all_situations) {
        Reader::require(part_at(0, situation) < count);
    }
}

ReleasedRecipe::~ReleasedRecipe() = default;

void ReleasedRecipe::save(Writer& out) const {
    situations_.save(out);
    out.put(parts_.size());
    for (const Part& part : parts_) {
        part.save(out);
    }
}

std::unique_ptr<Predictive> ReleasedRecipe::predict(const Rows& rows) const {
    std::vector<Mixture::Part> mixed;
    for (const Part& part : parts_) {
        Vector weights(rows.size());
        for (std::size_t r = 0; r < rows.size(); ++r) {
            weights[r] = part.weights[situations_.of(rows, r)];
        }
        if (rows.size() == 0 || std::ranges::max(weights) > 0) {
            mixed.push_back({part.predict(rows), std::move(weights)});
        }
    }
    return std::make_unique<Mixture>(std::move(mixed));
}

// Each draw takes one model for all the rows of a situation. The models' shares of the draws are
// their weights, as nearly as whole numbers allow, in any run of columns.
void ReleasedRecipe::draw(const Rows& rows, std::uint64_t seed, bool noise,
                          View<double> out) const {
    Random random(seed);
    const double start = random.uniform();
    std::vector<Situation> situations(rows.size());
    std::array<bool, 3> asked{};
    for (std::size_t r = 0; r < rows.size(); ++r) {
        situations[r] = situations_.of(rows, r);
        asked[situations[r]] = true;
    }
    for (std::size_t k = 0; k < parts_.size(); ++k) {
        std::vector<std::pair<std::size_t, std::array<bool, 3>>> columns;
        for (std::size_t d = 0; d < out.columns; ++d) {
            const double u = std::fmod(start + static_cast<double>(d) * std::numbers::phi, 1.0);
            std::array<bool, 3> serves{};
            for (const Situation situation : all_situations) {
                serves[situation] = asked[situation] && part_at(u, situation) == k;
            }
            if (serves != std::array<bool, 3>{}) {
                columns.emplace_back(d, serves);
            }
        }
        Vector values(rows.size() * columns.size());
        const View<double> own = view(values, rows.size(), columns.size());
        if (!columns.empty()) {
            parts_[k].draw(rows, random.stream(k)(), noise, own);
        }
        for (std::size_t c = 0; c < columns.size(); ++c) {
            const auto& [d, serves] = columns[c];
            for (std::size_t r = 0; r < rows.size(); ++r) {
                out(r, d) = serves[situations[r]] ? own(r, c) : out(r, d);
            }
        }
    }
}

bool ReleasedRecipe::updatable() const {
    return std::ranges::any_of(
        parts_, [](const Part& part) { return part.model->as<Updatable>() != nullptr; });
}

void ReleasedRecipe::update(const Rows& rows) {
    for (Part& part : parts_) {
        part.update(rows);
    }
    situations_.extend(rows);
}

std::size_t ReleasedRecipe::part_at(double u, Situation situation) const {
    std::size_t last = parts_.size();
    for (std::size_t k = 0; k < parts_.size() && u >= 0; ++k) {
        last = parts_[k].weights[situation] > 0 ? k : last;
        u -= parts_[k].weights[situation];
    }
    return last;
}

}  // namespace bnf::recipe
