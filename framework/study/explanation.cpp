#include "study/explanation.hpp"

#include "dataset/learned.hpp"
#include "maps/variogram.hpp"
#include "query/answers.hpp"
#include "study/additive.hpp"
#include "time/dates.hpp"

#include <bnf/random.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>

namespace bnf {
namespace {

using Values = std::vector<double>;

constexpr double days_in_year = 365.25;

Values by_row(const Rows& rows, FunctionRef<double(std::size_t)> value) {
    Values values(rows.size());
    for (std::size_t row = 0; row < rows.size(); ++row) {
        values[row] = value(row);
    }
    return values;
}

double exposure_at(const Rows& rows, std::size_t row) {
    return rows.exposure.empty() ? 1 : rows.exposure[row];
}

/// Up to `count` rows, in their order.
Frame random_rows(const Rows& rows, std::size_t count) {
    std::vector<std::uint32_t> chosen(rows.size());
    std::iota(chosen.begin(), chosen.end(), 0);
    Random(0).shuffle(chosen);
    chosen.resize(std::min(count, chosen.size()));
    std::ranges::sort(chosen);
    return select(rows, chosen);
}

/// The means, or the medians of a model that has none.
Values expected_rates(const Model& model, const Rows& rows) {
    Answers answers = answer(model, rows, {.quantiles = {}});
    const bool has_means = !std::isnan(answers.values.front());
    answers = has_means ? std::move(answers) : answer(model, rows, {.quantiles = {0.5}});
    Values rates = by_row(rows, [&](std::size_t row) {
        return answers.table()(row, has_means ? 0 : 2) / exposure_at(rows, row);
    });
    if (!std::isfinite(average(rates))) {
        throw InputError(
            "this model does not predict at all of its own rows, so it cannot be explained");
    }
    return rates;
}

/// NaN if the model does not tell its noise from its uncertainty.
double noise_variance_of(const Model& model, const Rows& rows) {
    try {
        const Answers answers = answer(model, rows, {.quantiles = {}, .variance_split = true});
        return average(by_row(rows, [&](std::size_t row) {
            return answers.table().row(row).back() / std::pow(exposure_at(rows, row), 2);
        }));
    } catch (const InputError&) {
        return NAN;
    }
}

/// An effect with a point for each knot of its term.
struct Component {
    Effect effect;
    AdditiveTerm term;
};

Component trend_component(const Encoding& encoding, double first, double last, std::size_t knots) {
    const double spacing = (last - first) / static_cast<double>(knots - 1);
    Component trend{{Effect::Kind::trend, "trend", "time"},
                    {[=](const Rows& rows, std::size_t row) {
                         return std::clamp((rows.time[row] - first) / spacing, 0.0,
                                           static_cast<double>(knots - 1));
                     },
                     Values(knots)}};
    for (std::size_t k = 0; k < knots; ++k) {
        const double time = first + spacing * static_cast<double>(k);
        const double instant =
            encoding.instant_of(encoding.schema().regular ? std::round(time) : time);
        trend.effect.points.push_back({instant, encoding.format_instant(instant)});
    }
    return trend;
}

/// `period` is in steps. `name` is "year", "week", "day", or else says how long it is.
Component cycle_component(const Encoding& encoding, const std::string& name, double period) {
    const Schema& schema = encoding.schema();
    const double most = name == "week" ? 7 : 24;
    const double knots = schema.regular ? std::min(most, std::round(period)) : most;
    Component cycle{{Effect::Kind::cycle, name,
                     name == "year"   ? "day of the year"
                     : name == "week" ? "day of the week, from Monday"
                     : name == "day"  ? "hour"
                                      : "step"},
                    {[=](const Rows& rows, std::size_t row) {
                         const double turns = rows.clock[row] / period + 1e-9;
                         return knots * (turns - std::floor(turns));
                     },
                     Values(static_cast<std::size_t>(knots))}};
    for (std::size_t k = 0; k < cycle.term.effects.size(); ++k) {
        const double time = period * static_cast<double>(k) / knots;
        const double local = encoding.learned().timeline.zone().local(encoding.instant_of(time));
        const table::CivilTime date = table::civil_time(local);
        const double days = local / table::seconds_per_day;
        Effect::Point point{time, fmt::format("{:.4g}", time)};
        if (name == "year") {
            point = {1 + std::floor(days - table::seconds_of({date.year}) / table::seconds_per_day),
                     fmt::format("{} {}", date.day,
                                 std::string_view("JanFebMarAprMayJunJulAugSepOctNovDec")
                                     .substr(3 * std::size_t(date.month - 1), 3))};
        } else if (name == "week") {
            const auto day = static_cast<std::size_t>((std::lround(std::floor(days)) % 7 + 10) % 7);
            point = {static_cast<double>(day + 1),
                     std::string("MonTueWedThuFriSatSun").substr(3 * day, 3)};
        } else if (name == "day") {
            point = {date.clock / 3600, table::format_iso(local, true).substr(11, 5)};
        }
        cycle.effect.points.push_back(point);
    }
    return cycle;
}

/// A cycle counts once the record holds two of it. Slower change is the trend's.
std::deque<Component> time_components(const Encoding& encoding, const Rows& rows,
                                      const Values& periods) {
    const Schema& schema = encoding.schema();
    const double span = rows.time.back() - rows.time.front();
    std::deque<Component> components;
    double longest = 0;
    const auto add_cycle = [&](const std::string& name, double period) {
        const bool shows = period >= 2 && span + 1 >= 1.95 * period;
        if (shows) {
            components.push_back(cycle_component(encoding, name, period));
            longest = std::max(longest, period);
        }
        return shows;
    };
    for (const auto& [name, days] :
         {std::pair{"year", days_in_year}, {"week", 7.0}, {"day", 1.0}}) {
        if (schema.step_seconds > 0 &&
            (days > 7 || schema.step_seconds <= table::seconds_per_day)) {
            add_cycle(name, days * table::seconds_per_day / schema.step_seconds);
        }
    }
    for (const double period : periods) {
        if (!add_cycle(fmt::format("{:g} steps", period), period)) {
            throw InputError(
                fmt::format("--period takes from 2 steps to half of the record's {:g}, not {:g}",
                            span + 1, period));
        }
    }
    if (span > 0) {
        const double pieces = std::clamp(span / std::max(3 * longest, 4.0), 1.0, 11.0);
        components.push_front(trend_component(encoding, rows.time.front(), rows.time.back(),
                                              static_cast<std::size_t>(pieces) + 1));
    }
    return components;
}

/// The mean prediction at some rows, as one input is set to each of a few values in all of them.
Component input_component(const Model& model, const Rows& rows, std::size_t input) {
    constexpr std::size_t pieces = 12;
    const Exogenous& column = rows.schema->exogenous[input];
    Values knots(column.levels.size());
    std::iota(knots.begin(), knots.end(), 0);
    if (column.levels.empty()) {
        Values sorted = by_row(rows, [&](std::size_t row) { return rows.exogenous(row, input); });
        std::ranges::sort(sorted);
        for (std::size_t k = 0; k <= pieces; ++k) {
            knots.push_back(sorted[k * (sorted.size() - 1) / pieces]);
        }
        knots.erase(std::unique(knots.begin(), knots.end()), knots.end());
    }
    Component component{
        {Effect::Kind::input, column.name, column.name, !column.levels.empty()},
        {[=](const Rows& of, std::size_t row) {
             const double x = std::clamp(of.exogenous(row, input), knots.front(), knots.back());
             const auto k = std::size_t(std::ranges::upper_bound(knots, x) - knots.begin()) - 1;
             return double(k) + (x > knots[k] ? (x - knots[k]) / (knots[k + 1] - knots[k]) : 0);
         },
         {}}};
    Frame changed = random_rows(rows, std::clamp<std::size_t>(5000 / knots.size(), 20, 300));
    for (const double value : knots) {
        for (std::size_t at = input; at < changed.exogenous.size(); at += rows.exogenous.columns) {
            changed.exogenous[at] = value;
        }
        component.term.effects.push_back(average(expected_rates(model, changed.rows())));
        component.effect.points.push_back({value, column.levels.empty()
                                                      ? fmt::format("{}", value)
                                                      : column.levels[std::size_t(value)]});
    }
    component.term.centre(rows);
    return component;
}

bool follows_site(const AdditiveTerm& term, const Rows& rows) {
    Values own(rows.schema->sites, NAN);
    for (std::size_t row = 0; row < rows.size(); ++row) {
        double& first = own[rows.site[row]];
        first = std::isnan(first) ? term.position(rows, row) : first;
        if (first != term.position(rows, row)) {
            return false;
        }
    }
    return true;
}

std::string share_name(const Effect& effect) {
    if (effect.kind != Effect::Kind::cycle) {
        return (effect.kind == Effect::Kind::input ? "input " : "") + effect.name;
    }
    return effect.axis == "step"  ? "cycle of " + effect.name
           : effect.name == "day" ? "daily cycle"
                                  : effect.name + "ly cycle";
}

class Explainer {
public:
    Explainer(const FittedModel& fitted, const Rows& all, const Values& periods)
        : fitted_(fitted),
          all_(all),
          sample_(
              random_rows(all, std::clamp<std::size_t>(25 * all.schema->sites, 40'000, 150'000))),
          rows_(sample_.rows()),
          predicted_(expected_rates(*fitted.model, rows_)),
          components_(time_components(fitted.encoding, all, periods)),
          sites_{[](const Rows& rows, std::size_t row) { return rows.site[row]; },
                 Values(all.schema->sites)} {
        std::vector<AdditiveTerm*> terms;
        terms.reserve(components_.size() + 1);
        for (Component& component : components_) {
            terms.push_back(&component.term);
        }
        // With a row or two at each site, the levels would swallow everything else.
        if (all.schema->sites > 1 && rows_.size() >= 3 * all.schema->sites) {
            terms.push_back(&sites_);
        }
        const table::Learned& learned = fitted.encoding.learned();
        const std::size_t inputs = learned.inputs().size() - (learned.several_targets ? 1 : 0);
        for (std::size_t input = 0; input < inputs; ++input) {
            components_.push_back(input_component(*fitted.model, rows_, input));
        }
        // The terms of time and site are still zero, so this takes off the inputs' effects alone.
        fit_additive(terms, rows_, less_effects(rows_, predicted_));
    }

    Explanation explain() {
        const bool observed = !rows_.target.empty();
        const Values y = !observed ? predicted_ : by_row(rows_, [&](std::size_t row) {
            return rows_.target[row] / exposure_at(rows_, row);
        });
        const Values residuals = less_effects(rows_, y);
        Explanation found{.rows = rows_.size(),
                          .mean = average(predicted_),
                          .site_levels = site_levels(),
                          .shares = shares(y, residuals)};
        for (const Component& component : components_) {
            found.effects.push_back(effect_of(component, residuals, observed));
        }
        // A model that has learned no departures has no ranges.
        if (variance_of(less_effects(rows_, predicted_)) > 0.02 * variance_of(y)) {
            found.correlograms = correlograms();
        }
        return found;
    }

private:
    /// Around their own mean.
    Values less_effects(const Rows& rows, Values values) const {
        for (std::size_t row = 0; row < rows.size(); ++row) {
            values[row] -= sites_.at(rows, row);
            for (const Component& component : components_) {
                values[row] -= component.term.at(rows, row);
            }
        }
        const double mean = average(values);
        std::ranges::transform(values, values.begin(), [&](double value) { return value - mean; });
        return values;
    }

    Values site_levels() const {
        Values sums(rows_.schema->sites), counts(sums.size());
        for (std::size_t row = 0; row < rows_.size(); ++row) {
            sums[rows_.site[row]] += predicted_[row];
            for (const Component& component : components_) {
                sums[rows_.site[row]] -= component.effect.kind == Effect::Kind::input
                                             ? 0
                                             : component.term.at(rows_, row);
            }
            ++counts[rows_.site[row]];
        }
        std::ranges::transform(sums, counts, sums.begin(), [](double sum, double count) {
            return count > 0 ? sum / count : NAN;
        });
        return sums;
    }

    Effect effect_of(const Component& component, Values residuals, bool observed) const {
        constexpr std::size_t time_blocks = 60;
        std::vector<std::int32_t> blocks(rows_.size());
        // The evidence on an input that never changes at a site is how the sites differ.
        const bool by_site = component.effect.kind == Effect::Kind::input &&
                             rows_.size() >= 3 * rows_.schema->sites &&
                             follows_site(component.term, rows_);
        for (std::size_t row = 0; row < rows_.size(); ++row) {
            blocks[row] =
                by_site ? rows_.site[row] : std::int32_t(row * time_blocks / rows_.size());
            residuals[row] += by_site ? sites_.at(rows_, row) : 0;
        }
        const Values errors = knot_errors(component.term, rows_, residuals, blocks);
        Effect effect = component.effect;
        effect.points.clear();
        for (std::size_t k = 0; k < errors.size(); ++k) {
            if (const Effect::Point& point = component.effect.points[k]; !std::isnan(errors[k])) {
                effect.points.push_back(
                    {point.x, point.label, component.term.effects[k], observed ? errors[k] : NAN});
            }
        }
        std::ranges::sort(effect.points, {}, &Effect::Point::x);
        return effect;
    }

    std::vector<std::pair<std::string, double>> shares(const Values& y,
                                                       const Values& residuals) const {
        std::vector<std::pair<std::string, double>> parts;
        const auto add = [&](const std::string& name, const AdditiveTerm& term) {
            parts.emplace_back(
                name,
                variance_of(by_row(rows_, [&](std::size_t row) { return term.at(rows_, row); })));
        };
        if (std::ranges::any_of(sites_.effects, [](double effect) { return effect != 0; })) {
            add("site levels", sites_);
        }
        for (const auto& [effect, term] : components_) {
            add(share_name(effect), term);
        }
        double noise = noise_variance_of(*fitted_.model, random_rows(rows_, 3000).rows());
        if (std::isnan(noise)) {
            noise = variance_of(
                by_row(rows_, [&](std::size_t row) { return y[row] - predicted_[row]; }));
        }
        const double rest = variance_of(residuals) + (rows_.target.empty() ? noise : 0);
        parts.emplace_back("other variation in space and time", std::max(rest - noise, 0.0));
        parts.emplace_back("noise", std::min(noise, rest));
        const auto sum = [](double total, const auto& part) { return total + part.second; };
        const double total = std::accumulate(parts.begin(), parts.end(), 0.0, sum);
        for (auto& [name, variance] : parts) {
            variance = total > 0 ? variance / total : 0;
        }
        return parts;
    }

    std::vector<Correlogram> correlograms() const {
        constexpr std::size_t lags = 40;
        Frame near = maps::within_budget(all_, lags, {.rows = 40'000, .pairs = 2e9}, 0);
        const bool same_rows = near.time.size() == all_.size() && rows_.size() == all_.size();
        near.target = less_effects(
            near.rows(), same_rows ? predicted_ : expected_rates(*fitted_.model, near.rows()));
        return correlograms_of(fitted_.encoding, near.rows(), lags);
    }

    const FittedModel& fitted_;
    const Rows& all_;
    Frame sample_;
    Rows rows_;
    Values predicted_;
    std::deque<Component> components_;
    AdditiveTerm sites_;
};

}  // namespace

Explanation explain_model(const FittedModel& fitted, const Rows& rows,
                          const std::vector<double>& periods) {
    return Explainer(fitted, rows, periods).explain();
}

}  // namespace bnf
