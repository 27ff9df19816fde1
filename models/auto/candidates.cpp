#include "auto/candidates.hpp"

#include "auto/counted.hpp"

#include <bnf/choices.hpp>

#include <numeric>

namespace bnf::recipe {
namespace {

double median_of(Numbers values) {
    const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

/// Beside kriging, the field is kept from following single steps or single sites, whose residuals
/// it would otherwise swallow. On its own it must follow them.
Value field_settings(const Candidate& candidate, const Host& host) {
    const bool alone = candidate.form == Candidate::Form::field;
    Value field = host.parse(
        "{type: field, width: 32, transform: none, covariates: [exogenous, seasonal],"
        " inference: {type: map, batch_size: 256, learning_rate: 0.03}}");
    std::vector<Value>& covariates = field.find("covariates")->items();
    if (alone || candidate.sees_space()) {
        covariates.emplace_back("linear");
    }
    if (candidate.sites >= 200) {
        covariates.push_back(host.parse("{type: fourier, degrees: 2, first: -2, time_degrees: 0}"));
    }
    Value& inference = *field.find("inference");
    inference.set("steps", candidate.steps)
        .set("members", alone ? 4 : 2)
        .set("holdout", alone ? 0.05 : 0);
    if (!alone) {
        return field.set("residual_holdout", 0);
    }
    covariates.push_back(host.parse("{type: latent_grid, features: 2}"));
    return field.set("likelihood",
                     candidate.target == Target::binary ? "bernoulli" : "negative_binomial");
}

}  // namespace

Target kind_of_target(const Rows& training) {
    const std::span<const double> y = training.target;
    const auto other =
        std::ranges::find_if(y, [](double x) { return x < 0 || x != std::floor(x); });
    if (!training.exposure.empty()) {
        if (other != y.end()) {
            throw InputError("data.exposure needs counts, but line " +
                             std::to_string(training.line[other - y.begin()]) +
                             " of the data has " + training.schema->target + " = " +
                             Value(*other).text() +
                             "; remove data.exposure, or give the counts rather than the rates");
        }
        return Target::counts;
    }
    const auto [least, most] = std::ranges::minmax(y);
    if (other != y.end() || least == most) {
        return Target::continuous;
    }
    if (most == 1) {
        return Target::binary;
    }
    // Small whole numbers that stay clear of 0, such as ratings, are not counts.
    return least == 0 && median_of({y.begin(), y.end()}) <= 5 ? Target::counts : Target::continuous;
}

std::string Candidate::name() const {
    const std::string model = form == Form::kriging ? "kriging"
                              : form == Form::field ? "field"
                                                    : "field + kriging";
    const std::string scale = exponent == 1 ? "" : exponent == 0 ? " of log" : " of sqrt";
    return model + scale;
}

std::unique_ptr<Model> Candidate::make(Host& host, const Effort& effort) const {
    Value settings = Value::map(
        {{"type", "kriging"}, {"neighbours", effort.neighbours}, {"trials", effort.trials}});
    if (target == Target::continuous) {
        settings.set("spread", Value::list({spread[0], spread[1], spread[2]}));
    }
    if (form != Form::kriging) {
        Value field = field_settings(*this, host);
        if (form == Form::field) {
            return host.make<Model>(field);
        }
        settings = field.set("residual", settings);
    }
    if (exponent != 1 || floored) {
        settings.set("transform", "power")
            .set("power_exponent", exponent)
            .set("power_shift", shift);
    }
    auto model = host.make<Model>(settings);
    if (target == Target::continuous) {
        return model;
    }
    return std::make_unique<Counted>(std::move(model), target, spread);
}

void Candidate::save(Writer& out) const {
    out.put(form, target, exponent, shift, floored, steps, sites, spread[0], spread[1], spread[2]);
}

void Candidate::load(Reader& in) {
    in.get(form, target, exponent, shift, floored, steps, sites, spread[0], spread[1], spread[2]);
    Reader::require(form <= Form::field && target <= Target::binary);
}

std::vector<Candidate> kriging_candidates(const Rows& training, bool transforms) {
    const Target target = kind_of_target(training);
    const Candidate plain{.target = target};
    const Candidate root{.target = target, .exponent = 0.5};
    const auto [least, most] = std::ranges::minmax(training.target);
    if (!transforms || target == Target::binary) {
        return {plain};
    }
    if (target == Target::counts) {
        return {plain, root};
    }
    // Over a narrow range, every power is a straight line.
    if (least < 0 || most <= 1.5 * least) {
        return {plain};
    }
    Numbers positive(training.target.begin(), training.target.end());
    std::erase(positive, 0.0);
    const double shift = rounded(median_of(positive) / 3, 2).number();
    const Candidate logarithm{.exponent = 0, .shift = shift};
    return {root, logarithm, {.floored = true}};
}

Candidate field_candidate(const Rows& training, const Candidate& best_kriging) {
    const bool alone = best_kriging.target != Target::continuous;
    // Residuals of a fit with p free parameters understate new errors by (n - p) / (n + p) in
    // variance. A small table has too few held-out rows to show it, so it is allowed for here.
    const auto rows = static_cast<double>(training.size());
    const double parameters = std::min(300.0, rows / 3);
    const double spread = rounded(std::sqrt((rows + parameters) / (rows - parameters)), 3).number();
    return {.form = alone ? Candidate::Form::field : Candidate::Form::field_and_kriging,
            .target = best_kriging.target,
            .exponent = alone ? 1 : best_kriging.exponent,
            .shift = best_kriging.shift,
            .floored = best_kriging.floored,
            .steps = std::clamp<std::size_t>(training.size() / 20, 1000, 2500),
            .sites = training.schema->sites,
            .spread = {spread, spread, spread}};
}

}  // namespace bnf::recipe
