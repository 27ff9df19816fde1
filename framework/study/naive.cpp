#include "study/naive.hpp"

#include "dataset/content.hpp"
#include "dataset/learned.hpp"
#include "dataset/spans.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

namespace bnf {
namespace {

struct RunningMean {
    double sum = 0;
    double count = 0;

    void add(double value) {
        sum += value;
        ++count;
    }
    double value_or(double otherwise) const { return count > 0 ? sum / count : otherwise; }
};

/// Each site's observations so far, per unit of exposure, or for totals per unit of their size.
class SiteSeries {
public:
    struct Observation {
        double time, value;
    };

    SiteSeries(const Dataset& dataset, const Encoding& encoding)
        : content_(dataset.content()), encoding_(encoding), series_(content_.sites().names.size()) {
        for (const double instant : content_.instant.values) {
            times_.push_back(encoding.time_of(instant));
        }
    }

    /// None may be earlier than a row that was added before.
    void add(std::span<const std::uint32_t> rows) {
        for (const std::uint32_t row : content_.in_order(rows)) {
            series_[site(row)].push_back({time(row), rate(row)});
            mean_.add(rate(row));
        }
    }

    std::uint32_t site(std::uint32_t row) const { return content_.sites().of_row[row]; }
    double time(std::uint32_t row) const { return times_[content_.instant.column->code(row)]; }
    double exposure(std::uint32_t row) const {
        return content_.roles.exposure
                   ? content_.exposure[row]
                   : table::size_of_total(content_, row, encoding_.learned().timeline);
    }
    double rate(std::uint32_t row) const { return content_.target[row] / exposure(row); }
    double mean() const { return mean_.value_or(0); }

    /// At the row's site. Null if that has none.
    const Observation* nearest(std::uint32_t row, double at) const {
        const std::vector<Observation>& own = series_[site(row)];
        const auto after = std::ranges::upper_bound(own, at, {}, &Observation::time);
        if (after == own.begin()) {
            return own.empty() ? nullptr : &*after;
        }
        const auto before = std::prev(after);
        return &*(after != own.end() && after->time - at < at - before->time ? after : before);
    }

    double nearest_value(std::uint32_t row) const {
        const Observation* found = nearest(row, time(row));
        return found != nullptr ? found->value : mean();
    }

    /// The latest value that lies whole seasons before the row, or NaN.
    double seasonal_value(std::uint32_t row, double season, double lead) const {
        constexpr int seasons_tried = 5;
        for (int further = 0; further < seasons_tried; ++further) {
            const double at = time(row) - (std::ceil(lead / season) + further) * season;
            if (const Observation* found = nearest(row, at);
                found != nullptr && std::abs(found->time - at) <= 0.5) {
                return found->value;
            }
        }
        return NAN;
    }

private:
    const table::Content& content_;
    const Encoding& encoding_;
    std::vector<double> times_;
    std::vector<std::vector<Observation>> series_;
    RunningMean mean_;
};

/// Of a day, a week and a year in steps, the one that repeats best in the training rows; or 0.
double best_season(const SiteSeries& known, std::span<const std::uint32_t> training,
                   const Schema& schema) {
    double best = 0;
    double least = INFINITY;
    for (const double days : {1.0, 7.0, 365.25}) {
        const double season = std::round(days * 86400 / schema.step_seconds);
        RunningMean error;
        for (std::size_t i = 0; i < training.size() && season >= 2 && std::isfinite(season);
             i += 1 + training.size() / 50'000) {
            const double miss =
                known.seasonal_value(training[i], season, 1) - known.rate(training[i]);
            if (!std::isnan(miss)) {
                error.add(miss * miss);
            }
        }
        if (error.value_or(INFINITY) < least) {
            least = error.value_or(0);
            best = season;
        }
    }
    return best;
}

std::vector<NaiveMethod> naive_forecasts(SiteSeries& known, const Fold& fold, double season) {
    std::vector<NaiveMethod> methods{{"the last value"}};
    if (season > 0) {
        methods.push_back(
            {fmt::format("the value {} earlier", table::counted(std::size_t(season), "step"))});
    }
    std::size_t next = 0;
    for (const Fold::Origin& origin : fold.origins) {
        known.add(origin.arrived);
        for (const std::size_t end = next + origin.tested; next < end; ++next) {
            const std::uint32_t row = fold.test[next];
            const double last = known.nearest_value(row);
            methods[0].values.push_back(last * known.exposure(row));
            if (season > 0) {
                const double value = known.seasonal_value(row, season, fold.leads[next]);
                methods[1].values.push_back((std::isnan(value) ? last : value) *
                                            known.exposure(row));
            }
        }
    }
    return methods;
}

std::vector<NaiveMethod> naive_fills(const SiteSeries& known, const Fold& fold) {
    std::map<std::uint32_t, RunningMean> by_site;
    std::map<double, RunningMean> by_time;
    for (const std::uint32_t row : fold.training) {
        by_site[known.site(row)].add(known.rate(row));
        by_time[known.time(row)].add(known.rate(row));
    }
    std::vector<NaiveMethod> methods{{"the site's nearest value in time"},
                                     {"the site's mean"},
                                     {"the mean of the other sites at that time"}};
    std::array<bool, 3> applies{};
    for (const std::uint32_t row : fold.test) {
        const RunningMean& site = by_site[known.site(row)];
        const RunningMean& moment = by_time[known.time(row)];
        const std::array rates{known.nearest_value(row), site.value_or(known.mean()),
                               moment.value_or(known.mean())};
        applies = {applies[0] || site.count > 0, true,
                   applies[2] || (moment.count > 0 && by_time.size() > 1)};
        for (std::size_t k = 0; k < rates.size(); ++k) {
            methods[k].values.push_back(rates.at(k) * known.exposure(row));
        }
    }
    methods[1].name = applies[0] ? methods[1].name : "the training mean";
    for (const int k : {2, 0}) {
        if (!applies.at(k)) {
            methods.erase(methods.begin() + k);
        }
    }
    return methods;
}

NaiveMethod offset_alone(const table::Content& content, const Fold& fold) {
    const std::vector<std::string>& inputs = content.settings.exogenous;
    const table::Numbers& offset =
        content.exogenous[std::ranges::find(inputs, content.settings.offset) - inputs.begin()];
    NaiveMethod method{std::string(offset_method)};
    for (const std::uint32_t row : fold.test) {
        method.values.push_back(offset[row]);
    }
    return method;
}

}  // namespace

std::vector<NaiveMethod> naive_predictions(const Dataset& dataset, const Fold& fold,
                                           const Encoding& encoding, const Value& split) {
    SiteSeries known(dataset, encoding);
    known.add(fold.training);
    std::vector<NaiveMethod> methods;
    if (fold.origins.empty()) {
        methods = naive_fills(known, fold);
    } else {
        const Value& season = split["season"];
        methods = naive_forecasts(known, fold,
                                  season.is_number()
                                      ? season.number()
                                      : best_season(known, fold.training, encoding.schema()));
    }
    // It goes first, since runs are pooled only as far as their lists of methods agree.
    if (!dataset.content().settings.offset.empty()) {
        methods.insert(methods.begin(), offset_alone(dataset.content(), fold));
    }
    return methods;
}

}  // namespace bnf
