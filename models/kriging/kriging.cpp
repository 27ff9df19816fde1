// Space-time kriging, with everything estimated from the training rows. See kriged.hpp for the
// model, and docs/default-recipe.md for the method.
#include "kriging/blocks/with_blocks.hpp"
#include "kriging/predictor.hpp"

#include <bnf/gaussian_mixture.hpp>
#include <bnf/joint.hpp>
#include <bnf/measurements.hpp>

namespace bnf::kriging {
namespace {

Settings read_settings(const Value& options, Host& host) {
    const std::optional<StatedCovariance> stated = StatedCovariance::read(options, host);
    const auto refines = [&](const Value& option) {
        return option.is("auto") ? !stated : option.flag();
    };
    Settings settings{.neighbours = options["neighbours"].count(),
                      .trials = options["trials"].count(),
                      .periods = {},
                      .empirical = refines(options["empirical"]),
                      .calibrate = options["calibrate"].flag(),
                      .site_effects = refines(options["site_effects"]),
                      .covariance = stated ? Covariance(*stated) : Covariance()};
    if (const Value& periods = options["periods"]; !periods.is("auto")) {
        settings.periods.emplace();
        for (const Value& period : periods.items()) {
            settings.periods->push_back(period.number());
        }
    }
    const Value& spread = options["spread"];
    if (spread.items().size() != 1 && spread.items().size() != settings.spread.size()) {
        spread.refuse("`spread` takes one factor, or three: for gaps, new sites and the future");
    }
    for (std::size_t s = 0; s < settings.spread.size(); ++s) {
        settings.spread[s] = spread.items()[s % spread.items().size()].number();
    }
    return settings;
}

class Kriging final : public Model, public Updatable, public Joinable, public TakesMeasurements {
public:
    static Declaration declare() {
        return {
            .name = "kriging",
            .version = "2.0.0",
            .summary = "Space-time kriging with site effects and a Matern and empirical covariance",
            .options = {
                {.name = "neighbours",
                 .type = Type::integer,
                 .fallback = "48",
                 .help = "how many measurements each prediction is conditioned on",
                 .min = 4,
                 .max = 500},
                {.name = "trials",
                 .type = Type::integer,
                 .fallback = "2400",
                 .help = "how many held-out rows each stage of the estimation samples",
                 .min = 100},
                {.name = "periods",
                 .type = Type::number,
                 .fallback = "auto",
                 .help = "seasonal periods, in steps; [] for none",
                 .min = 1e-6,
                 .words = {"auto"},
                 .shape = Shape::list},
                StatedCovariance::covariance_option(),
                StatedCovariance::nugget_option(),
                {.name = "site_effects",
                 .type = Type::boolean,
                 .fallback = "auto",
                 .help = "give each site with a long record its own level, scale and cycles; auto "
                         "does unless `covariance` is given",
                 .words = {"auto"}},
                {.name = "empirical",
                 .type = Type::boolean,
                 .fallback = "auto",
                 .help = "in the gaps of long records, also use the sites' empirical covariance "
                         "and drift; auto does unless `covariance` is given",
                 .words = {"auto"}},
                {.name = "calibrate",
                 .type = Type::boolean,
                 .fallback = "true",
                 .help = "learn the size and shape of the errors from held-out rows"},
                {.name = "spread",
                 .type = Type::number,
                 .fallback = "1",
                 .help = "a factor on the standard deviation; or three, for gaps, new sites and "
                         "the future",
                 .min = 0.01,
                 .max = 100,
                 .shape = Shape::list},
            }};
    }

    Kriging(const Value& options, Host& host) : predictor_(read_settings(options, host), host) {}

    void* extension(std::string_view name) override {
        if (name == Joinable::id) {
            return static_cast<Joinable*>(this);
        }
        if (name == TakesMeasurements::id) {
            return static_cast<TakesMeasurements*>(this);
        }
        return name == Updatable::id ? static_cast<Updatable*>(this) : nullptr;
    }

    void update(const Rows& rows) override { predictor_.update(rows, {}); }

    void join(std::span<Joinable* const> models, std::size_t own) override {
        std::vector<const Predictor*> all(models.size());
        std::ranges::transform(models, all.begin(), [](Joinable* model) {
            return &static_cast<Kriging*>(model)->predictor_;
        });
        predictor_.join(std::move(all), own);
    }

    void fit_jointly(Fitting& fitting) override { predictor_.fit_jointly(fitting); }
    void refresh() override { predictor_.refresh(); }

    Abilities abilities() const override { return {.censoring = true}; }

    void fit_measurements(const Measurements& training, Fitting& fitting) override {
        predictor_.fit(training.rows, training.censored, fitting);
    }

    void update_measurements(const Measurements& added) override {
        predictor_.update(added.rows, added.censored);
    }

    std::unique_ptr<Predictive> predict_measurements(const Measurements& asked) const override {
        return predict(asked.rows);
    }

    void draw_measurements(const Measurements& asked, std::uint64_t seed, bool noise,
                           View<double> out) const override {
        draw(asked.rows, seed, noise, out);
    }

    ModelTraits traits() const override { return {.draws = true}; }

    double work(const Rows& training) const override {
        return 3e9 + 2e3 * static_cast<double>(training.size());
    }

    void fit(const Rows& training, Fitting& fitting) override {
        predictor_.fit(training, {}, fitting);
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        const std::vector<Answer> answers = predictor_.answer(rows);
        auto mixture = std::make_unique<GaussianMixture>(rows.size(), components);
        for (std::size_t r = 0; r < rows.size(); ++r) {
            const auto& [mean, level_sd, sd, noise_share, shape] = answers[r];
            for (std::size_t k = 0; k < components; ++k) {
                const double variance = square(sd * shape->sds[k]);
                mixture->set(r, mean + sd * shape->means[k],
                             square(level_sd) + (1 - noise_share) * variance,
                             noise_share * variance, k);
            }
        }
        return mixture;
    }

    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const override {
        predictor_.draw(rows, seed, noise, out);
    }

    void save(Writer& out) const override { predictor_.save(out); }
    void load(Reader& in) override { predictor_.load(in); }

private:
    Predictor predictor_;
};

using KrigingWithBlocks = WithBlocks<Kriging, BlockKriging>;

}  // namespace
}  // namespace bnf::kriging

BNF_PLUGIN(bnf::kriging::KrigingWithBlocks)
