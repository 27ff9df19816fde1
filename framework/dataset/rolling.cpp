#include "dataset/rolling.hpp"

#include "dataset/content.hpp"
#include "dataset/learned.hpp"
#include "dataset/spans.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace bnf {
namespace {

/// Times this close, in steps, are the same.
constexpr double step_tolerance = 1e-6;
constexpr double usual_origins = 20;
constexpr double rolling_row_limit = 2e8;

/// The rows with a target, in order of time. The value of a period is known only at its end.
struct RowsInTime {
    explicit RowsInTime(const Dataset& dataset)
        : rows(dataset.content().in_order(rows_with_target(dataset))),
          encoding(Encoding::learn(dataset, rows)) {
        times.reserve(rows.size());
        if (const table::Content& content = dataset.content(); !content.ends.empty()) {
            const auto last = [&](std::uint32_t row) {
                return table::last_time_of(content, row, encoding.learned().timeline);
            };
            std::ranges::stable_sort(rows, {}, last);
            std::ranges::transform(rows, std::back_inserter(times), last);
            return;
        }
        for (std::size_t i = 0; i < rows.size(); ++i) {
            const double instant = dataset.instant(rows[i]);
            const bool again = i > 0 && instant == dataset.instant(rows[i - 1]);
            times.push_back(again ? times.back() : encoding.time_of(instant));
        }
    }

    /// The number of rows up to a time, its own included.
    std::size_t up_to(double time) const {
        return std::size_t(std::ranges::upper_bound(times, time + step_tolerance) - times.begin());
    }

    std::optional<double> time_at(const Value& split, const char* key) const {
        try {
            return split[key].is_null()
                       ? std::nullopt
                       : std::optional(encoding.time_of(encoding.parse_instant(split[key].text())));
        } catch (const InputError& error) {
            split[key].refuse(fmt::format("split.{}: {}", key, error.what()));
        }
    }

    std::string shown(double time) const {
        return encoding.format_instant(encoding.instant_of(time));
    }

    std::vector<std::uint32_t> rows;
    Encoding encoding;
    std::vector<double> times;
};

/// Ascending, in steps.
std::vector<double> origin_times(const RowsInTime& record, const Value& split) {
    const double horizon = split["horizon"].number();
    const double last = std::ceil(record.times.back() - step_tolerance);
    const std::optional<double> test_from = record.time_at(split, "test_from");
    const double spacing = split["spacing"].is_number() ? split["spacing"].number()
                           : test_from                  ? 1
                                                        : horizon;
    double first = 0;
    double count = 0;
    if (test_from) {
        if (split["origins"].is_number()) {
            split["origins"].refuse(
                "split.test_from decides the origins; remove it or split.origins");
        }
        first = std::ceil(*test_from - step_tolerance) - horizon;
        count = std::floor((last - 1 - first) / spacing) + 1;
        if (first < 1 || *test_from > last) {
            split["test_from"].refuse(fmt::format("split.test_from must lie from {} to {}",
                                                  record.shown(horizon + 1), record.shown(last)));
        }
    } else {
        // Unless told otherwise, the first fit gets at least half of the period.
        count =
            split["origins"].is_number()
                ? split["origins"].number()
                : std::clamp(std::floor((last / 2 - horizon) / spacing) + 1, 1.0, usual_origins);
        first = last - horizon - (count - 1) * spacing;
        if (first < 1) {
            split.refuse(
                fmt::format("the data span {}; {} at a spacing of {} and a horizon of {} leave too "
                            "few to train on; "
                            "lower split.origins, split.spacing or split.horizon",
                            table::counted(std::size_t(last) + 1, "step"),
                            table::counted(std::size_t(count), "origin"), spacing, horizon));
        }
    }
    if (count > rolling_row_limit / 100) {
        split.refuse("the split 'rolling' has too many origins; raise split.spacing");
    }
    std::vector<double> origins(static_cast<std::size_t>(count));
    for (std::size_t k = 0; k < origins.size(); ++k) {
        origins[k] = first + static_cast<double>(k) * spacing;
    }
    return origins;
}

}  // namespace

std::vector<Option> rolling_options() {
    return {{"horizon", Type::integer, "1", "the steps to forecast from each origin", 1, 2000},
            {"origins", Type::integer, "auto", "the number of origins", 1, 1e6, {"auto"}},
            {"spacing", Type::integer, "auto", "the steps between origins", 1, 1e9, {"auto"}},
            {"refit", Type::integer, "never", "fit again every so many origins", 1, 1e6, {"never"}},
            {"season",
             Type::integer,
             "auto",
             "the seasonal naive forecast's period, in steps",
             1,
             1e9,
             {"auto"}},
            {"test_from", Type::text, "null", "test every time from this one on, at every lead"},
            {"fit_until", Type::text, "null", "the last time of the first fit; else its origin"}};
}

std::vector<Fold> rolling_folds(const Dataset& dataset, const Value& split) {
    if (dataset.content().roles.time.empty()) {
        split.refuse(
            "the split 'rolling' needs data.time; name that column, or choose another split");
    }
    const RowsInTime record(dataset);
    const std::vector<double> origins = origin_times(record, split);
    const double fit_until = record.time_at(split, "fit_until").value_or(origins.front());
    if (fit_until > origins.front() + step_tolerance || fit_until < 1) {
        split["fit_until"].refuse(
            fmt::format("split.fit_until must lie from {} to the first origin, {}", record.shown(1),
                        record.shown(origins.front())));
    }
    const std::size_t first_tested =
        record.up_to(record.time_at(split, "test_from").value_or(0) - 2 * step_tolerance);
    const std::size_t refit = split["refit"].is_number() ? split["refit"].count() : origins.size();
    const auto rows_between = [&](std::size_t from, std::size_t to) {
        return std::span(record.rows).subspan(from, to - from);
    };

    std::vector<Fold> folds;
    std::size_t known = 0;
    double held = 0;
    for (const double origin : origins) {
        const std::size_t present = record.up_to(origin);
        const std::size_t from = std::max(present, first_tested);
        const std::size_t to = record.up_to(origin + split["horizon"].number());
        if (from >= to) {
            continue;  // a gap in the record
        }
        if (folds.empty() || folds.back().origins.size() == refit) {
            known = folds.empty() ? record.up_to(fit_until) : present;
            const auto training = rows_between(0, known);
            folds.push_back(
                {.number = int(folds.size()) + 1, .training = {training.begin(), training.end()}});
            std::ranges::sort(folds.back().training);
            held += static_cast<double>(known);
        }
        Fold& fold = folds.back();
        const auto arrived = rows_between(std::exchange(known, present), present);
        fold.origins.push_back(
            {record.encoding.instant_of(origin), {arrived.begin(), arrived.end()}, to - from});
        for (std::size_t i = from; i < to; ++i) {
            fold.test.push_back(record.rows[i]);
            fold.leads.push_back(static_cast<std::uint32_t>(
                std::max(std::ceil(record.times[i] - origin - step_tolerance), 1.0)));
        }
        held += static_cast<double>(to - from);
        if (held > rolling_row_limit) {
            split.refuse(
                "the split 'rolling' has too many fits or forecasts; lower split.origins or "
                "split.horizon, or raise split.refit");
        }
    }
    if (folds.empty()) {
        split.refuse("the split 'rolling' finds no row to test; raise split.horizon");
    }
    if (!split["folds"].is_list()) {
        return folds;
    }
    for (const Value& number : split["folds"].items()) {
        if (number.count() > folds.size()) {
            number.refuse(
                fmt::format("split.folds names fold {}, but there is a fold for each fit, and {}",
                            number.text(), table::counted(folds.size(), "fit")));
        }
    }
    std::erase_if(folds, [&](const Fold& fold) {
        return !table::contains(split["folds"].items(), Value(fold.number));
    });
    return folds;
}

}  // namespace bnf
