#include "auto/recipe.hpp"

#include "kriging/simulation.hpp"

#include <bnf/choices.hpp>

#include <algorithm>

namespace bnf::recipe {
namespace {

/// Fewer validation rows than this teach nothing; and the neural field needs more evidence.
constexpr std::size_t rows_for_validation = 20;
constexpr double evidence_for_field = 200;

void report_target(const Observations& observations, const Support& support, Fitting& fitting) {
    constexpr std::size_t listed = 10;
    fitting.chose("target", support.describe(observations.rows().target));
    if (const Rows spikes = observations.spikes(); spikes.size() > 0) {
        Value lines = Value::list();
        for (std::size_t r = 0; r < std::min(spikes.size(), listed); ++r) {
            lines.items().emplace_back(spikes.line[r]);
        }
        fitting.chose("isolated spikes set aside",
                      Value::map({{"rows", spikes.size()}, {"lines", lines}}));
    }
}

/// Kriges on each scale with little effort, and keeps the one that predicts the same hidden rows
/// best.
Record choose_scale(const Measurements& training, const RecipeOptions& options, const Host& host,
                    Fitting& fitting) {
    fitting.require_memory(320.0 * static_cast<double>(training.size()), "the default recipe");
    const Random random(fitting.seed());
    const auto observations = std::make_shared<const Observations>(training);
    const Support support =
        Support::of(observations->rows(), options.stated, observations->censored());
    support.allow(training.censored);
    if (options.learner && (support.exposure || support.angle)) {
        throw InputError("`learner` cannot learn angles, or counts with an exposure; remove it");
    }
    report_target(*observations, support, fitting);
    // A stated variance is in the target's own units.
    const bool transforms =
        options.transforms && !(options.covariance && options.covariance->states_variance());
    std::vector<Link> links =
        transforms ? Record::links_for(*observations, support) : std::vector<Link>(1);
    links.resize(training.size() < 2 * rows_for_validation ? 1 : links.size());

    const auto krige = [&](const Link& link) {
        return Record(observations, support, link, {options.covariance, options.embedding},
                      random.stream(0), host);
    };
    // A large record is kriged again rather than held twice.
    const bool large = training.size() > 2'000'000;
    std::optional<Record> best;
    Link chosen;
    double least = infinity;
    double first = 0;
    Value scores = Value::map();
    const auto tick = [&] {
        fitting.progress(0.2 * static_cast<double>(scores.keys().size()) /
                         static_cast<double>(links.size()));
    };
    for (const Link& link : links) {
        Record record = krige(link);
        if (links.size() == 1) {
            return record;
        }
        const std::size_t effort = std::max<std::size_t>(options.trials / 4, 100);
        record.fit_covariances(effort, options.neighbours, random.stream(1), host, tick);
        const auto sets =
            validation_sets(record, {},
                            {3 * effort, 3 * effort, std::min<std::size_t>(options.neighbours, 30),
                             options.holdout},
                            random.stream(2), host, tick);
        Vector logs(sets.size(), std::nan(""));
        host.parallel_for(sets.size(), [&](std::size_t s) {
            if (sets[s].rows.size() >= rows_for_validation) {
                logs[s] = Ensemble::score_kriging(sets[s], {support, link}, host);
            }
        });
        std::erase_if(logs, [](double x) { return std::isnan(x); });
        const double score = Scaling::of(logs).centre;
        const bool is_first = &link == links.data();
        first = is_first ? score : first;
        scores.set(link.name(), rounded(std::exp(score - first), 3));
        // A near tie goes to a power, under which a long tail is easier to learn.
        if (is_first || score < least - (link.power == Link::linear ? 0.005 : 0)) {
            if (!large) {
                best.emplace(std::move(record));
            }
            chosen = link;
            least = score;
        }
    }
    fitting.chose("relative held-out error by scale", scores);
    return best ? std::move(*best) : krige(chosen);
}

}  // namespace

Recipe::Recipe(const Measurements& training, const RecipeOptions& options, Covariates& covariates,
               const Host& host, Fitting& fitting)
    : host_(host),
      record_(choose_scale(training, options, host, fitting)),
      covariates_(covariates),
      neighbours_(options.neighbours),
      situations_(record_.rows()) {
    const Random random(fitting.seed());
    fitting.chose("scale", record_.link().name());
    record_.fit_covariances(options.trials, neighbours_, random.stream(1), host,
                            [&] { fitting.progress(0.25); });
    fitting.progress(0.35);
    record_.tune_blend(options.trials, neighbours_, random.stream(3), host);
    kriged().report(*training.rows.schema, fitting);
    covariates_.prepare(record_.rows(), layout_of(record_, 0));
}

void Recipe::join(const std::vector<const Kriged*>& all, std::size_t own) {
    // An angle's cosine may inform the others, but it is not informed.
    if (!support().angle) {
        record_.krigings()[0]->others.join(all, own, host_);
    }
    covariates_.lay_out(layout_of(record_, kriged().others.size()));
}

void Recipe::learn(const RecipeOptions& options, Fitting& fitting) {
    if (kriged().others.size() > 0) {
        record_.fit_cokriging(options.trials, neighbours_, Random(fitting.seed()).stream(9), host_);
        kriged().report_cokriging(fitting);
    }
    fit_ensembles(options, fitting);
    fitting.progress(1);
}

void Recipe::fit_ensembles(const RecipeOptions& options, Fitting& fitting) {
    const Random random(fitting.seed());
    // Gaps come in the most kinds, so a large record gives more of them.
    const std::size_t gaps =
        std::clamp(record_.rows().size() / 8, 5 * options.trials, 10 * options.trials);
    const auto sets = validation_sets(
        record_, covariates_, {5 * options.trials, gaps, neighbours_, options.holdout, true},
        random.stream(4), host_, [&] { fitting.progress(0.5); });
    const Head head(support(), record_.link());
    const auto [least, most] = std::ranges::minmax(record_.rows().target);
    const auto usable = [&, varies = least < most](std::size_t s) {
        return varies && sets[s].rows.size() >= rows_for_validation;
    };
    Value biases = Value::map();
    Value skipped = Value::map();
    for (std::size_t set = 0; set < sets.size(); ++set) {
        const std::string name = set_names[set];
        if (!usable(set)) {
            if (set < all_situations.size()) {
                skipped.set("validation, " + name, "the record has too few such rows to hold out");
            }
            continue;
        }
        const bool with_field =
            options.field && !support().angle && sets[set].evidence >= evidence_for_field;
        if (options.field && !support().angle && !with_field) {
            skipped.set("field, " + name, "too few independent rows");
        }
        Ensemble& ensemble = ensembles_[set];
        const double done = 0.6 + 0.1 * static_cast<double>(set);
        PartFitting part(fitting, done, done, false);
        const Ensemble::Scores found = ensemble.fit(sets[set], head, with_field, options.learner,
                                                    random.stream(5 + set), host_, part);
        Value crps = Value::map();
        Value mix = Value::map();
        for (std::size_t c = 0; c < found.crps.size(); ++c) {
            crps.set(candidate_names[c], rounded(found.crps[c], 4));
            if (ensemble.weights()[c] > 0) {
                mix.set(candidate_names[c], rounded(ensemble.weights()[c], 2));
            }
        }
        fitting.chose("held-out CRPS, " + name, crps);
        fitting.chose("mix, " + name, mix);
        if (support().lower >= 0 && !support().angle && !kriged().limits.any()) {
            biases.set(name, std::round(1000 * found.bias) / 10 + 0.0);
        }
    }
    // Where sites do not repeat, a gap is a new site.
    if (!usable(at_gap)) {
        ensembles_[at_gap] = ensembles_[at_new_site];
    }
    if (!usable(sets.size() - 1)) {
        ensembles_.back() = ensembles_[at_gap];
    }
    for (const auto& [what, found] :
         {std::pair{"held-out bias of the mean (%)", &biases}, {"skipped", &skipped}}) {
        if (!found->keys().empty()) {
            fitting.chose(what, *found);
        }
    }
}

std::unique_ptr<Distributions> Recipe::predict(const Rows& rows) const {
    std::vector<Inputs> inputs;
    return predict(rows, inputs);
}

std::unique_ptr<Distributions> Recipe::predict(const Rows& rows,
                                               std::vector<Inputs>& inputs) const {
    const std::vector<Point> points = kriged().embedding(rows);
    Reader::require(rows.exposure.size() == (support().exposure ? rows.size() : 0));
    inputs = read_inputs(record_, record_.krigings(), covariates_, {rows, points}, neighbours_);

    std::array<std::vector<const Inputs*>, set_names.size()> asked;
    for (std::size_t r = 0; r < rows.size(); ++r) {
        asked[set_of(situations_.of(rows, r), inputs[r])].push_back(&inputs[r]);
    }
    std::vector<std::unique_ptr<Distribution>> found(rows.size());
    for (std::size_t set = 0; set < asked.size(); ++set) {
        auto own = ensembles_[set].predict({support(), record_.link()}, asked[set]);
        for (std::size_t k = 0; k < own.size(); ++k) {
            found[asked[set][k] - inputs.data()] = std::move(own[k]);
        }
    }
    auto result = std::make_unique<Distributions>(support());
    for (std::size_t r = 0; r < rows.size(); ++r) {
        double noise = (1 - inputs[r].level_share) * inputs[r].noise_share;
        if (support().exposure) {
            const auto [mean, variance] = found[r]->moments();
            noise += (1 - noise) * (variance > 0 ? mean / variance : 1);
        }
        result->add(std::move(found[r]), noise);
    }
    return result;
}

// Each row takes the rank that a Gaussian simulation of kriging's errors gives it.
void Recipe::draw(const Rows& rows, std::uint64_t seed, bool noise, View<double> out) const {
    constexpr std::size_t tile = 256;
    if (rows.size() == 0) {
        return;
    }
    const Random random(seed);
    const std::vector<Point> points = kriged().embedding(rows);
    const Vector mixing = kriged().others.mixing();
    const std::vector<std::uint64_t> streams = stream_numbers(points, mixing);
    simulate_errors(kriged().anomaly, points, neighbours_ * 2 / 3, false, mixing, random.stream(0),
                    host_, out);
    const Indices sites = number_sites(points);
    const Vector levels = kriged().simulate_levels(points, out.columns, random.stream(1), host_);
    host_.parallel_for((rows.size() + tile - 1) / tile, [&](std::size_t t) {
        const Rows part = rows.slice(t * tile, std::min(tile, rows.size() - t * tile));
        std::vector<Inputs> inputs;
        const auto distributions = predict(part, inputs);
        for (std::size_t k = 0; k < part.size(); ++k) {
            const std::size_t r = t * tile + k;
            const double of_noise = noise ? distributions->noise_share(k) : 0;
            const double level = inputs[k].level_share;
            const double of_level =
                level / (level + (1 - level) * (1 - inputs[k].noise_share) + 1e-300);
            Vector own(out.columns);
            fill_normals(random.stream(2).stream(streams[r]), mixing, own);
            for (std::size_t d = 0; d < out.columns; ++d) {
                const double field = std::sqrt(of_level) * levels[sites[r] * out.columns + d] +
                                     std::sqrt(1 - of_level) * out(r, d);
                out(r, d) = std::sqrt(1 - of_noise) * field + std::sqrt(of_noise) * own[d];
            }
            distributions->draw(k, noise, out.row(r));
        }
    });
}

void Recipe::update(const Measurements& added) {
    const Rows& rows = added.rows;
    support().allow(added.censored);
    require_counts(rows);
    if (const std::size_t r = support().first_outside(rows); r < rows.size()) {
        host_.warn(
            "line " + std::to_string(rows.line[r]) + " has " + rows.schema->target + " = " +
            Value(rows.target[r]).text() + ", but the model takes the target to be " +
            support().describe(record_.rows().target) +
            ". The row is used, but no such value is predicted until the model is fitted again");
    }
    record_.condition(std::make_shared<const Observations>(record_.observations(), added), host_);
    situations_ = Situations(record_.rows());
}

void Recipe::save(Writer& out) const {
    record_.save(out);
    out.put(neighbours_);
    covariates_.save(out);
    for (const Ensemble& ensemble : ensembles_) {
        ensemble.save(out);
    }
}

Recipe::Recipe(Reader& in, const RecipeOptions& options, Covariates& covariates, const Host& host)
    : host_(host),
      record_(in, options.covariance, host),
      covariates_(covariates),
      situations_(record_.rows()) {
    in.get(neighbours_);
    Reader::require(neighbours_ <= 1000);
    covariates_.load(in, layout_of(record_, 0));
    for (Ensemble& ensemble : ensembles_) {
        ensemble.load(in, options.learner);
    }
}

}  // namespace bnf::recipe
