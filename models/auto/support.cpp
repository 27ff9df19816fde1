#include "auto/support.hpp"

#include <bnf/choices.hpp>

#include <algorithm>

namespace bnf::recipe {
namespace {

bool is_whole(double y) {
    return y == std::floor(y);
}

/// Whether the values reach both ends of the circle that starts at `origin`, and are no rarity
/// there. A quantity that happens to end near 360 thins out long before.
bool fills_circle(const Vector& sorted, double origin) {
    const double first = sorted.front() - origin;
    const double last = sorted.back() - origin;
    const auto low = std::ranges::upper_bound(sorted, origin + 30) - sorted.begin();
    const auto high = sorted.end() - std::ranges::lower_bound(sorted, origin + 330);
    const double enough = 4 + (origin == 0 ? 0.005 : 0.02) * static_cast<double>(sorted.size());
    // The points of a compass stop short of the end.
    for (const double point : {22.5, 45.0}) {
        if (first == 0 && last == 360 - point &&
            std::ranges::all_of(sorted, [&](double y) { return is_whole(y / point); })) {
            return true;
        }
    }
    return first >= 0 && first <= 22.5 && last >= 345 && last <= 360 &&
           static_cast<double>(std::min(low, high)) >= enough;
}

/// Whether many more rows hold the end value than the next one, as at an instrument's limit.
template <class Iterator>
bool piles_up(const Iterator& end_value, const Iterator& last) {
    const auto other_than = [&](const Iterator& from) {
        return std::find_if(from, last, [&](double y) { return y != *from; });
    };
    const Iterator second = other_than(end_value);
    const auto at_end = static_cast<double>(second - end_value);
    const auto next = static_cast<double>(other_than(second) - second);
    return next > 0 && at_end >= 5 + 0.003 * static_cast<double>(last - end_value) &&
           at_end > 2 * next + 3 * std::sqrt(next);
}

Support recognise(const Rows& training) {
    Vector y(training.target.begin(), training.target.end());
    std::ranges::sort(y);
    const double least = y.front();
    const double most = y.back();
    if (least == most) {
        return {};
    }
    const bool whole = std::ranges::all_of(y, is_whole);
    if (whole && least == 0 && most == 1) {
        return {.lower = 0, .upper = 1, .whole = true};
    }
    for (const double origin : {0.0, -180.0}) {
        if (fills_circle(y, origin)) {
            return {.lower = origin, .upper = origin + 360, .angle = true};
        }
    }
    Support support;
    // Values far from zero, such as temperatures in kelvin, say nothing of a bound there.
    if (least >= 0 && most > 1.5 * least) {
        support.lower = 0;
    }
    support.whole = whole && least >= 0 && least <= 1e4 && (support.lower == 0 || most >= 100);
    // Shares and percentages that reach their limit, or crowd below it.
    for (const double limit : {1.0, 100.0}) {
        const auto near = y.end() - std::ranges::lower_bound(y, 0.97 * limit);
        const bool reached = most == limit && y[y.size() - 2] == limit && near >= 5;
        const bool crowded = most <= limit && least < 0.9 * limit && near >= 12 &&
                             most - least > 4 * static_cast<double>(near) * (limit - most) &&
                             50 * static_cast<std::size_t>(near) >= y.size();
        if (least >= 0 && (reached || crowded)) {
            support.lower = 0;
            support.upper = limit;
        }
    }
    if (piles_up(y.begin(), y.end())) {
        support.lower = least;
    }
    if (piles_up(y.rbegin(), y.rend())) {
        support.upper = most;
    }
    return support;
}

/// Values go on beyond a detection limit, so neither a limit nor the values beside it are a bound.
Support recognise_censored(const Rows& training, std::span<const Censoring> censored) {
    Vector exact;
    for (std::size_t r = 0; r < training.size(); ++r) {
        if (censored[r] == Censoring::none) {
            exact.push_back(training.target[r]);
        }
    }
    Rows measured = training;
    measured.target = exact;
    Support support = exact.empty() ? Support() : recognise(measured);
    if (support.angle) {
        support = {.lower = support.lower == 0 ? 0 : -infinity};
    }
    support.whole = false;
    for (std::size_t r = 0; r < training.size(); ++r) {
        const double limit = training.target[r];
        if (censored[r] == Censoring::below) {
            support.lower = support.lower >= 0 && limit > 0 ? 0 : -infinity;
        } else if (limit >= support.upper && censored[r] == Censoring::above) {
            support.upper = infinity;
        }
    }
    return support;
}

Support from_kind(StatedSupport::Kind kind, const Rows& training,
                  std::span<const Censoring> censored) {
    switch (kind) {
        case StatedSupport::unstated:
            return censored.empty() ? recognise(training) : recognise_censored(training, censored);
        case StatedSupport::positive:
        case StatedSupport::zeros:
            return {.lower = 0};
        case StatedSupport::counts:
            return {.lower = 0, .whole = true};
        case StatedSupport::binary:
            return {.lower = 0, .upper = 1, .whole = true};
        case StatedSupport::angle: {
            const double origin = std::ranges::min(training.target) < 0 ? -180 : 0;
            return {.lower = origin, .upper = origin + 360, .angle = true};
        }
        default:
            return {};
    }
}

}  // namespace

void require_counts(const Rows& rows) {
    for (std::size_t r = 0; r < rows.exposure.size(); ++r) {
        const double y = rows.target[r];
        if (y < 0 || !is_whole(y) || (y > 0 && rows.exposure[r] <= 0)) {
            throw InputError("data.exposure needs counts, but line " +
                             std::to_string(rows.line[r]) + " of the data has " +
                             rows.schema->target + " = " + Value(y).text() + " at an exposure of " +
                             Value(rows.exposure[r]).text() +
                             "; remove data.exposure, or give the counts rather than the rates");
        }
    }
}

void Support::allow(std::span<const Censoring> censored) const {
    if ((exposure || angle) &&
        std::ranges::any_of(censored, [](Censoring side) { return side != Censoring::none; })) {
        throw InputError(
            std::string("the model 'auto' cannot take detection limits together with ") +
            (angle ? "angles; remove data.support or the censored rows"
                   : "data.exposure; use the field with a likelihood for counts"));
    }
}

Support Support::of(const Rows& training, const StatedSupport& stated,
                    std::span<const Censoring> censored) {
    const bool bounded = std::isfinite(stated.lower) || std::isfinite(stated.upper);
    if (!training.exposure.empty()) {
        require_counts(training);
        const bool counts =
            stated.kind == StatedSupport::unstated || stated.kind == StatedSupport::counts;
        if (!counts || stated.lower > 0 || std::isfinite(stated.upper)) {
            throw InputError(
                "with data.exposure the target is a count from 0 with no upper bound; remove "
                "data.support and data.bounds, or remove data.exposure");
        }
        return {.lower = 0, .whole = true, .exposure = true};
    }
    Support support = from_kind(stated.kind, training, censored);
    if (support.angle && bounded) {
        if (stated.kind == StatedSupport::angle || stated.upper - stated.lower == 360) {
            return support;
        }
        support = {};
    }
    const bool firm = stated.kind != StatedSupport::unstated;
    if (std::isfinite(stated.lower)) {
        support.lower = firm ? std::max(support.lower, stated.lower) : stated.lower;
    }
    if (std::isfinite(stated.upper)) {
        support.upper = firm ? std::min(support.upper, stated.upper) : stated.upper;
    }
    if (support.whole) {
        support.lower = std::ceil(support.lower);
        support.upper = std::floor(support.upper);
    }
    return support;
}

std::size_t Support::first_outside(const Rows& rows) const {
    const auto outside = [&](double y) {
        return y < lower || y > upper || (whole && !is_whole(y));
    };
    return std::ranges::find_if(rows.target, outside) - rows.target.begin();
}

std::string Support::describe(std::span<const double> targets) const {
    const auto text = [](double x) { return Value(x).text(); };
    if (angle) {
        return "angles in degrees";
    }
    if (whole && lower == 0 && upper == 1) {
        return "presence and absence";
    }
    if (std::isfinite(upper) || (std::isfinite(lower) && lower != 0)) {
        return std::string(whole ? "whole numbers, " : "") + "bounded" +
               (std::isfinite(lower) ? " from " + text(lower) : "") +
               (std::isfinite(upper) ? " up to " + text(upper) : "");
    }
    if (whole) {
        return exposure ? "counts with an exposure" : "counts";
    }
    const auto zeros = static_cast<double>(std::ranges::count(targets, 0.0));
    const std::string share = rounded(100 * zeros / static_cast<double>(targets.size()), 2).text();
    return lower != 0  ? "real"
           : zeros > 0 ? "positive, with " + share + "% exact zeros"
                       : "positive";
}

void Support::load(Reader& in) {
    in.get(lower, upper, whole, exposure, angle);
    Reader::require(lower <= upper);
}

}  // namespace bnf::recipe
