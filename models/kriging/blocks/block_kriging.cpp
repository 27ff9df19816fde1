#include "kriging/blocks/block_kriging.hpp"

#include "kriging/blocks/block_covariance.hpp"
#include "kriging/blocks/block_posterior.hpp"

#include <bnf/choices.hpp>
#include <bnf/gaussian_mixture.hpp>

#include <numeric>
#include <set>

namespace bnf::kriging {
namespace {

void refuse_limits(const Measurements& rows) {
    for (std::size_t r = 0; r < rows.censored.size(); ++r) {
        if (rows.censored[r] != Censoring::none) {
            throw InputError(
                "kriging cannot use detection limits together with areas or periods, and line " +
                std::to_string(rows.rows.line[r]) + " has one; use the model 'field'");
        }
    }
}

/// Those of `kriging` that act on its sites and on its held-out rows.
void refuse_point_options(const Value& options) {
    for (const std::string key : {"site_effects", "empirical", "spread"}) {
        const Value* given = options.find(key);
        if (given != nullptr &&
            (*given == Value(true) ||
             std::ranges::any_of(given->items(), [](const Value& x) { return x.number() != 1; }))) {
            given->refuse("'" + key + "' does not apply to rows over areas or periods; remove it");
        }
    }
}

/// For settings whose words need no quotes.
std::string flow_yaml(const Value& settings) {
    if (settings.is_scalar()) {
        return settings.text();
    }
    std::string text;
    for (std::size_t i = 0; i < settings.items().size(); ++i) {
        text += i > 0 ? ", " : "";
        text += settings.is_map() ? settings.keys()[i] + ": " : "";
        text += flow_yaml(settings.items()[i]);
    }
    return settings.is_map() ? "{" + text + "}" : "[" + text + "]";
}

/// A count of zero at no exposure says nothing.
double usable_exposure(double exposure) {
    return std::max(exposure, 1e-100);
}

}  // namespace

BlockRows BlockKriging::read(const Measurements& rows, Places& places) const {
    std::vector<Block> blocks = places.blocks_of(rows, embedding_);
    Vector design = trend_(rows.rows, blocks);
    return {std::move(blocks), std::move(design)};
}

// A count starts out as a normal measurement of its log rate.
void BlockKriging::reset_values() {
    process_.values.resize(targets_.size());
    process_.errors.resize(exposures_.size());
    for (std::size_t r = 0; r < targets_.size(); ++r) {
        if (exposures_.empty()) {
            process_.values[r] = scaling_.standardise(targets_[r]);
        } else {
            const double prior =
                std::min(0.5, usable_exposure(exposures_[r]) * std::exp(scaling_.centre));
            process_.values[r] = scaling_.standardise(
                std::log((targets_[r] + prior) / usable_exposure(exposures_[r])));
            process_.errors[r] = 1 / ((targets_[r] + prior) * square(scaling_.scale));
        }
    }
}

// Each count becomes the normal measurement that has the same pull and curvature as its Poisson
// likelihood, on average over the posterior of its log rate.
void BlockKriging::weigh_counts(const BlockParameters& parameters, int rounds) {
    for (int round = 0; round < rounds && !exposures_.empty(); ++round) {
        const auto found = process_.predict(process_.record, {&parameters, 1});
        for (std::size_t r = 0; r < found.size(); ++r) {
            double& value = process_.values[r];
            double& error = process_.errors[r];
            const double own = found[r].noise / (found[r].noise + error);
            const double mean = found[r].mean + own * (value - found[r].mean);
            const double variance =
                square(1 - own) * found[r].variance + (1 - own) * found[r].noise;
            const double expected =
                usable_exposure(exposures_[r]) *
                std::exp(scaling_.restore(mean) + square(scaling_.scale) * variance / 2);
            // Half steps keep rare counts from swinging.
            const double precision = expected * square(scaling_.scale);
            const double pull = precision * mean + scaling_.scale * (targets_[r] - expected);
            value = (value / error + pull) / (1 / error + precision);
            error = 2 / (1 / error + precision);
        }
    }
}

// The scale is what a regression on the trend leaves of the values, besides the noise of counting.
void BlockKriging::choose_scale() {
    const auto sum = [](const Vector& values) {
        return std::accumulate(values.begin(), values.end(), 0.0);
    };
    scaling_ = exposures_.empty()
                   ? Scaling::of(targets_)
                   : Scaling{std::log((sum(targets_) + 0.5) / usable_exposure(sum(exposures_))), 1};
    reset_values();
    const BlockRows& record = process_.record;
    const auto weight = [&](std::size_t r) {
        return exposures_.empty() ? 1 : 1 / (1 + process_.errors[r]);
    };
    Regression regression(record.columns());
    for (std::size_t c = 0; c < record.columns(); ++c) {
        regression.prior(c, 0, 0.5);
    }
    for (std::size_t r = 0; r < record.size(); ++r) {
        regression.add(record.row(r), process_.values[r], weight(r));
    }
    const Vector coefficients = regression.coefficients();
    double total = 1e-100;
    double squares = 0;
    double counting = 0;
    for (std::size_t r = 0; r < record.size(); ++r) {
        total += weight(r);
        squares += weight(r) * square(process_.values[r] - dot(record.row(r), coefficients));
        counting += 1 - weight(r);
    }
    const double least = exposures_.empty() ? 1e-12 : std::min(counting / total / 10, 0.05) + 1e-6;
    scaling_.scale *= std::sqrt(std::max((squares - counting) / total, least));
    process_.log_scale = exposures_.empty() ? 0 : scaling_.scale;
    reset_values();
}

StatedCovariance BlockKriging::choose_covariance(const Schema& schema) {
    const std::vector<Block>& blocks = process_.record.blocks;
    std::vector<Point> points(blocks.size());
    std::ranges::transform(blocks, points.begin(), &Block::centre);
    const Network centres(std::move(points));
    const Spacing& spacing = centres.spacing();
    double extent = 0;
    double span = 10;
    for (std::size_t p = 0; p < places_.size(); ++p) {
        for (std::size_t k = 0; k < places_[p].size(); ++k) {
            extent = std::max(extent, separation({places_[p][k]}, {}));
        }
    }
    for (const Block& block : blocks) {
        span = std::max(span, spacing.span + block.period.length());
    }
    extent = extent > 0 ? extent : spacing.near;
    process_.quadrature.distances = {std::min(spacing.near, extent) / 50, 40 * extent};
    process_.quadrature.lags = {schema.regular ? 1 : std::min(spacing.step, 1.0) / 10, 20 * span};

    const BlockDefaults defaults(schema, blocks, centres, square(scaling_.scale));
    const Value& stated = options_["covariance"];
    covariance_ = stated.is_null() ? flow_yaml(defaults.covariance) : "";
    StatedCovariance form =
        StatedCovariance(stated.is_null() ? defaults.covariance : stated,
                         options_["nugget"].is("auto") ? defaults.nugget : options_["nugget"],
                         host_)
            .for_data(schema, embedding_, centres, scaling_.scale);
    if (!stated.is_null()) {
        Vector elsewhere = form.prior().mean;
        for (double& x : elsewhere) {
            x += 0.4;
        }
        if (!process_.quadrature.suits(form.with(elsewhere))) {
            stated.refuse(
                "with areas or periods, the covariance must fall off smoothly with the distance "
                "and the "
                "lag alone; leave out anisotropy, drift and periodic terms");
        }
    }
    return form;
}

void BlockKriging::fit(const Measurements& training, Fitting& fitting) {
    const Rows& rows = training.rows;
    refuse_limits(training);
    refuse_point_options(options_);
    if (rows.size() < 3) {
        throw InputError(
            "kriging of areas and periods needs at least 3 rows, to learn how much the field "
            "varies");
    }
    if (rows.space.columns > 2) {
        throw InputError("kriging of areas and periods takes at most two space columns; list '" +
                         rows.schema->space.back() + "' under data.exogenous");
    }
    std::optional<Vector> periods;
    if (const Value* given = options_.find("periods"); given != nullptr && given->is_list()) {
        periods.emplace(given->items().size());
        std::ranges::transform(given->items(), periods->begin(), &Value::number);
    }
    embedding_ = Embedding(rows);
    trend_ = BlockTrend(rows, places_.blocks_of(training, embedding_), periods);
    fitting.require_memory(static_cast<double>(rows.size() * (400 + 8 * trend_.columns())),
                           "kriging");
    process_.record = read(training, places_);
    process_.search = BlockSearch(process_.record.blocks);
    process_.neighbours = 2 * options_["neighbours"].count();
    targets_.assign(rows.target.begin(), rows.target.end());
    exposures_.assign(rows.exposure.begin(), rows.exposure.end());
    choose_scale();

    Vector spreads = trend_.spreads();
    const double whole =
        exposures_.empty() ? Scaling::of(targets_).scale / scaling_.scale : 1 / scaling_.scale;
    for (double& spread : spreads) {
        spread *= std::clamp(whole, 1.0, 1e3);
    }
    const Random random(fitting.seed());
    const std::size_t trials = options_["trials"].count();
    BlockPosterior posterior(process_, choose_covariance(*rows.schema), spreads, trials,
                             random.stream(0), host_);
    const auto tick = [&] { fitting.progress(0.1); };
    BlockParameters mode = posterior.find_mode(tick);
    for (int round = 0; round < 3 && !exposures_.empty(); ++round) {
        weigh_counts(mode, 4);
        mode = posterior.find_mode(tick);
    }
    parameters_ = posterior.sample(components, trials / 2, random.stream(1),
                                   [&](double done) { fitting.progress(0.2 + 0.8 * done); });
    report(mode, fitting);
    fitting.progress(1);
}

void BlockKriging::report(const BlockParameters& mode, Fitting& fitting) const {
    Value covariance = mode.covariance.describe();
    fitting.chose("kriging covariance",
                  covariance.set("noise", rounded(mode.noise * square(scaling_.scale), 3)));
    const auto sd = [&](const BlockParameters& parameters) {
        return rounded(scaling_.scale * std::sqrt(parameters.covariance.variance()), 3);
    };
    fitting.chose(
        exposures_.empty() ? "sd of the field at a point" : "sd of the log rate at a point",
        Value::map({{"low", sd(parameters_.front())},
                    {"middle", sd(parameters_[components / 2])},
                    {"high", sd(parameters_.back())}}));
}

std::vector<BlockEstimate> BlockKriging::estimate(const Measurements& asked) const {
    Places places(&places_);
    std::vector<BlockEstimate> found = process_.predict(read(asked, places), parameters_);
    for (BlockEstimate& own : found) {
        own = {scaling_.restore(own.mean), square(scaling_.scale) * own.variance,
               square(scaling_.scale) * own.noise};
    }
    return found;
}

std::unique_ptr<Predictive> BlockKriging::predict(const Measurements& asked) const {
    const std::vector<BlockEstimate> found = estimate(asked);
    auto mixture = std::make_unique<GaussianMixture>(asked.size(), components);
    for (std::size_t i = 0; i < found.size(); ++i) {
        mixture->set(i / components, found[i].mean, found[i].variance, found[i].noise,
                     i % components);
    }
    return mixture;
}

void BlockKriging::draw(const Measurements& asked, std::uint64_t seed, bool noise,
                        View<double> out) const {
    if (asked.size() == 0) {
        return;
    }
    Places places(&places_);
    process_.draw(read(asked, places), parameters_, Random(seed), noise, host_, out);
    for (std::size_t r = 0; r < out.rows; ++r) {
        for (double& value : out.row(r)) {
            value = scaling_.restore(value);
        }
    }
}

void BlockKriging::update(const Measurements& added) {
    refuse_limits(added);
    Reader::require(added.rows.exposure.size() == (exposures_.empty() ? 0 : added.size()));
    BlockRows record = read(added, places_);
    Vector targets(added.rows.target.begin(), added.rows.target.end());
    Vector exposures(added.rows.exposure.begin(), added.rows.exposure.end());
    std::set<std::pair<Index, Period>> replaced;
    for (const Block& block : record.blocks) {
        replaced.emplace(block.place->number, block.period);
    }
    for (std::size_t r = 0; r < targets_.size(); ++r) {
        if (const Block& block = process_.record.blocks[r];
            !replaced.contains({block.place->number, block.period})) {
            record.blocks.push_back(block);
            std::ranges::copy(process_.record.row(r), std::back_inserter(record.design));
            targets.push_back(targets_[r]);
            if (!exposures_.empty()) {
                exposures.push_back(exposures_[r]);
            }
        }
    }
    process_.record = std::move(record);
    process_.search = BlockSearch(process_.record.blocks);
    targets_ = std::move(targets);
    exposures_ = std::move(exposures);
    reset_values();
    weigh_counts(parameters_[components / 2], 12);
}

}  // namespace bnf::kriging
