// The default recipe: kriging on several scales and a field, tried on held-out blocks of the
// training rows, and mixed separately for gaps, new sites and the future. docs/default-recipe.md
// has the method.

#include "auto/selection.hpp"
#include "numerics/mixture.hpp"

#include <bnf/choices.hpp>

namespace bnf::recipe {
namespace {

class Auto final : public Model {
public:
    static Declaration declare() {
        return {
            .name = "auto",
            .version = "1.0",
            .summary =
                "the default recipe: kriging and a field, mixed and calibrated by validation",
            .options = {
                {.name = "try_transforms",
                 .type = Type::boolean,
                 .fallback = "true",
                 .help =
                     "try the square root and the logarithm of a target that is never negative"},
                {.name = "try_field",
                 .type = Type::boolean,
                 .fallback = "true",
                 .help = "try a neural field besides kriging"},
                {.name = "holdout",
                 .type = Type::number,
                 .fallback = "0.1",
                 .help = "the share of the times, and of the sites, held out for validation",
                 .min = 0.01,
                 .max = 0.3},
                {.name = "neighbours",
                 .type = Type::integer,
                 .fallback = "48",
                 .help = "kriging's option: fewer is faster to fit and to predict",
                 .min = 4,
                 .max = 500},
                {.name = "trials",
                 .type = Type::integer,
                 .fallback = "2400",
                 .help = "kriging's option: fewer is faster to fit",
                 .min = 100},
            }};
    }

    Auto(const Value& options, Host& host)
        : host_(host),
          options_{.transforms = options["try_transforms"].flag(),
                   .field = options["try_field"].flag(),
                   .holdout = options["holdout"].number(),
                   .effort = {options["neighbours"].count(), options["trials"].count()}} {}

    ModelTraits traits() const override { return {.uses_exposure = true, .draws = true}; }

    double work(const Rows& training) const override {
        std::vector<Candidate> candidates = kriging_candidates(training, options_.transforms);
        if (options_.field) {
            candidates.push_back(field_candidate(training, candidates.front()));
        }
        double sum = 0;
        for (const Candidate& candidate : candidates) {
            sum += 1.5 * candidate.make(host_, options_.effort)->work(training);
        }
        return sum;
    }

    void fit(const Rows& training, Fitting& fitting) override {
        constexpr double choosing = 0.5;
        situations_ = Situations(training);
        const std::vector<Component> chosen =
            choose_components(training, options_, host_, fitting, choosing);
        const auto total = [](const Component& x) {
            return x.weights[0] + x.weights[1] + x.weights[2];
        };
        const Component* main = &*std::ranges::max_element(chosen, {}, total);
        const double each = (1 - choosing) / static_cast<double>(chosen.size());
        double done = choosing;
        std::string failures;
        for (const Component& component : chosen) {
            // One account of the covariance is enough.
            PartFitting part(fitting, done, done + each, &component == main);
            done = std::min(done + each, 1.0);
            const auto refit = [&] {
                auto model = component.candidate.make(host_, options_.effort);
                model->fit(training, part);
                models_.push_back(std::move(model));
                components_.push_back(component);
            };
            if (const auto why = failure_of(refit)) {
                failures.append("; ").append(component.candidate.name()).append(": ").append(*why);
                fitting.chose("dropped " + component.candidate.name(), *why);
            }
        }
        if (models_.empty()) {
            throw FitError("no model could be fitted" + failures);
        }
        normalise(components_);
        report(fitting);
    }

    std::unique_ptr<Predictive> predict(const Rows& rows) const override {
        std::vector<numerics::Mixture::Part> parts;
        for (std::size_t k = 0; k < models_.size(); ++k) {
            Numbers weights(rows.size());
            for (std::size_t r = 0; r < rows.size(); ++r) {
                weights[r] = components_[k].weights[situations_.of(rows, r)];
            }
            if (rows.size() == 0 || std::ranges::max(weights) > 0) {
                parts.push_back({models_[k]->predict(rows), std::move(weights)});
            }
        }
        return std::make_unique<numerics::Mixture>(std::move(parts));
    }

    /// Each draw takes one model for all the rows of a situation. The models' shares of the draws
    /// are their weights, as nearly as whole numbers allow, in any run of columns.
    void draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const override {
        Random random(seed);
        const double start = random.uniform();
        for (std::size_t k = 0; k < models_.size(); ++k) {
            const auto serves = [&](std::size_t d, Situation situation) {
                const double u = std::fmod(start + static_cast<double>(d) * std::numbers::phi, 1.0);
                return model_at(u, situation) == k;
            };
            std::vector<Situation> situations(rows.size());
            std::array<bool, 3> asked{};
            for (std::size_t r = 0; r < rows.size(); ++r) {
                situations[r] = situations_.of(rows, r);
                asked[situations[r]] = true;
            }
            std::vector<std::size_t> columns;
            for (std::size_t d = 0; d < out.columns; ++d) {
                if (std::ranges::any_of(all_situations,
                                        [&](auto s) { return asked[s] && serves(d, s); })) {
                    columns.push_back(d);
                }
            }
            if (columns.empty()) {
                continue;
            }
            Numbers values(rows.size() * columns.size());
            const View<double> own = view(values, rows.size(), columns.size());
            models_[k]->draw(rows, random.stream(k)(), noise, own);
            for (std::size_t c = 0; c < columns.size(); ++c) {
                const std::size_t d = columns[c];
                const std::array used{serves(d, at_gap), serves(d, at_new_site),
                                      serves(d, in_future)};
                for (std::size_t r = 0; r < rows.size(); ++r) {
                    out(r, d) = used[situations[r]] ? own(r, c) : out(r, d);
                }
            }
        }
    }

    void save(Writer& out) const override {
        out.version(1);
        situations_.save(out);
        out.put(models_.size());
        for (std::size_t k = 0; k < models_.size(); ++k) {
            const auto& [candidate, weights] = components_[k];
            candidate.save(out);
            out.put(weights[0], weights[1], weights[2]);
            models_[k]->save(out);
        }
    }

    void load(Reader& in) override {
        in.version(1, "auto");
        situations_.load(in);
        std::size_t count = 0;
        in.get(count);
        while (models_.size() < count) {
            auto& [candidate, weights] = components_.emplace_back();
            candidate.load(in);
            in.get(weights[0], weights[1], weights[2]);
            models_.push_back(candidate.make(host_, options_.effort));
            models_.back()->load(in);
        }
        for (const Situation situation : all_situations) {
            Reader::require(model_at(0, situation) < count);
        }
    }

private:
    /// The model whose stretch of the unit interval holds `u`.
    std::size_t model_at(double u, Situation situation) const {
        std::size_t last = models_.size();
        for (std::size_t k = 0; k < models_.size() && u >= 0; ++k) {
            const double weight = components_[k].weights[situation];
            last = weight > 0 ? k : last;
            u -= weight;
        }
        return last;
    }

    void report(Fitting& fitting) const {
        constexpr std::array targets{"continuous", "counts (negative binomial)",
                                     "binary (Bernoulli)"};
        const Target target = components_[0].candidate.target;
        fitting.chose("target", targets[static_cast<std::size_t>(target)]);
        Value widened = Value::map();
        for (const Situation situation : all_situations) {
            Value mix = Value::map();
            double spread = 0;
            for (const auto& [candidate, weights] : components_) {
                if (weights[situation] > 0) {
                    mix.set(candidate.name(), rounded(weights[situation], 2));
                    spread += weights[situation] * candidate.spread[situation];
                }
            }
            fitting.chose(std::string("mix, ") + situation_names[situation], mix);
            widened.set(situation_names[situation], rounded(spread, 3));
        }
        if (target == Target::continuous) {
            fitting.chose("widening of intervals", widened);
        }
    }

    Host& host_;
    SelectionOptions options_;
    Situations situations_;
    std::vector<Component> components_;
    std::vector<std::unique_ptr<Model>> models_;
};

}  // namespace
}  // namespace bnf::recipe

BNF_PLUGIN(bnf::recipe::Auto)
