// Values that are no measurements: codes for a missing value, and isolated spikes.
#include "dataset/warnings.hpp"
#include "support/log.hpp"
#include "table/text.hpp"

#include <fmt/core.h>
#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

namespace bnf::table {
namespace {

enum class Resemblance { none, variant, customary };

/// -9999, 999.9, -32768, 1e20 and their like are customary; -998 and 888 are variants of them.
Resemblance resemblance_to_code(double value) {
    const double size = std::abs(value);
    if (size < 7 || (size < 1e19 && std::abs(size * 1e4 - std::round(size * 1e4)) > 1e-2)) {
        return Resemblance::none;
    }
    std::string digits = fmt::format("{:.7g}", size);
    if ((digits.starts_with(value < 0 ? "9" : "99") &&
         digits.find_first_not_of("9.") == std::string::npos) ||
        size >= 1e19 || is_one_of(digits, {"32767", "32768", "65535", "8888", "7777"})) {
        return Resemblance::customary;
    }
    std::erase(digits, '.');
    const bool run =
        size >= 66 && digits[0] >= '6' &&
        digits.find_first_not_of(digits[0]) >= std::max<std::size_t>(digits.size() - 1, 2);
    return run || (value < 0 && is_one_of(digits, {"97", "98"})) ? Resemblance::variant
                                                                 : Resemblance::none;
}

struct Tally {
    double value;
    std::size_t rows;
    Resemblance resemblance;
};

/// The distinct values, ascending.
std::vector<Tally> tally_of(const Numbers& numbers, std::span<const std::uint32_t> among) {
    std::vector<std::size_t> counts(numbers.values.size());
    for (std::size_t k = 0; k < (among.empty() ? numbers.column->size() : among.size()); ++k) {
        ++counts[numbers.column->code(among.empty() ? k : among[k])];
    }
    std::vector<Tally> all;
    for (std::size_t code = 0; code < counts.size(); ++code) {
        if (counts[code] > 0 && !std::isnan(numbers.values[code])) {
            all.push_back({numbers.values[code], counts[code], Resemblance::none});
        }
    }
    std::ranges::sort(all, {}, &Tally::value);
    std::size_t kept = 0;
    for (const Tally& each : all) {
        if (kept > 0 && all[kept - 1].value == each.value) {
            all[kept - 1].rows += each.rows;
        } else {
            all[kept++] = {each.value, each.rows, resemblance_to_code(each.value)};
        }
    }
    all.resize(kept);
    return all;
}

struct Range {
    double low, high;

    /// By more than `times` its width, or below zero where it is not.
    bool excludes(double value, double times) const {
        return value < low - times * (high - low) || value > high + times * (high - low) ||
               (value < 0 && low >= 0);
    }
};

/// A value at either end that many rows share, with nothing near it, whatever its digits.
std::vector<double> repeated_extremes(const std::vector<Tally>& plain) {
    std::vector<double> found;
    if (plain.size() < 20) {
        return found;
    }
    for (const bool lowest : {true, false}) {
        const Tally& end = lowest ? plain.front() : plain.back();
        const Range rest{plain[lowest ? 1 : 0].value, plain[plain.size() - (lowest ? 1 : 2)].value};
        if (end.rows >= 3 && end.value == std::round(end.value) && rest.excludes(end.value, 4)) {
            found.push_back(end.value);
        }
    }
    return found;
}

/// A row, and how far its value lies from the median of some rows.
struct Deviation {
    double size;
    std::uint32_t row;
};

/// The few rows beyond a gap that the tail before them makes all but impossible. In a Pareto tail
/// the log of the ratio of the k-th to the next largest is exponential with mean h / k, and h is
/// estimated from the next twenty (Hill, 1975). So heavy rain and skewed data allow wider gaps.
/// `tests` is how many groups are tried, which each would raise a false alarm at the same rate.
std::vector<std::uint32_t> beyond_the_tail(std::span<const std::uint32_t> rows,
                                           FunctionRef<double(std::uint32_t)> value,
                                           std::size_t tests) {
    if (rows.size() < 20) {
        return {};
    }
    std::vector<Deviation> all(rows.size());
    std::ranges::transform(rows, all.begin(), [&](std::uint32_t row) {
        return Deviation{value(row), row};
    });
    const auto middle = all.begin() + std::ssize(all) / 2;
    std::ranges::nth_element(all, middle, {}, &Deviation::size);
    const double median = middle->size;
    for (Deviation& each : all) {
        each.size = std::abs(each.size - median);
    }
    const std::size_t tail = std::min<std::size_t>(20, all.size() / 3);
    const std::size_t most = std::clamp<std::size_t>(all.size() / 100, 2, 100);
    std::ranges::partial_sort(all, all.begin() + std::ptrdiff_t(most + tail + 1), std::greater(),
                              &Deviation::size);
    for (std::size_t k = most; k > 0; --k) {
        if (!(all[k + tail].size > 0)) {
            continue;
        }
        double heaviness = 0;
        for (std::size_t i = k; i < k + tail; ++i) {
            heaviness += std::log(all[i].size / all[k + tail].size) / double(tail);
        }
        // Ties, as among small counts, make the tail look lighter than it is.
        const double allowed =
            std::max(std::log(4.0), std::min(heaviness, 1.5) * (7 + std::log(double(tests))));
        if (std::log(all[k - 1].size / all[k].size) > allowed) {
            std::vector<std::uint32_t> found(k);
            std::transform(all.begin(), all.begin() + std::ptrdiff_t(k), found.begin(),
                           [](const Deviation& each) { return each.row; });
            return found;
        }
    }
    return {};
}

}  // namespace

std::vector<double> warn_of_codes(const Content& content, const Numbers& numbers,
                                  std::size_t column, std::span<const std::uint32_t> among) {
    const std::vector<Tally> all = tally_of(numbers, among);
    std::vector<Tally> plain = all;
    std::erase_if(plain, [](const Tally& each) { return each.resemblance != Resemblance::none; });
    std::vector<double> codes = repeated_extremes(plain);
    std::erase_if(plain, [&](const Tally& each) { return contains(codes, each.value); });
    if (plain.empty()) {
        return {};
    }
    // A few wild values must not hide a code that is far more common than they are.
    const Range whole{plain.front().value, plain.back().value};
    const std::size_t wild = plain.size() < 20 ? 0 : std::min<std::size_t>(plain.size() / 20, 3);
    const Range body{plain[wild].value, plain[plain.size() - 1 - wild].value};
    for (const Resemblance kind : {Resemblance::customary, Resemblance::variant}) {
        for (const Tally& each : all) {
            const bool credible =
                kind == Resemblance::customary || each.rows >= 3 || !codes.empty();
            if (each.resemblance == kind && credible &&
                (whole.excludes(each.value, 1) ||
                 (each.rows >= 3 && body.excludes(each.value, 2) && std::abs(each.value) > 9) ||
                 (!codes.empty() && body.excludes(each.value, 2)))) {
                codes.push_back(each.value);
            }
        }
    }
    if (codes.empty()) {
        return {};
    }
    std::size_t first = 0;
    std::size_t rows = 0;
    std::sort(codes.begin(), codes.end());
    for (std::size_t row = content.table.size(); row-- > 0;) {
        if (std::ranges::binary_search(codes, numbers[row]) && !std::isnan(numbers[row])) {
            first = row;
            ++rows;
        }
    }
    std::vector<std::string> advised;
    advised.reserve(content.settings.missing.size() + codes.size());
    for (const std::string& code : content.settings.missing) {
        advised.push_back(is_number(code) ? code : "\"" + code + "\"");
    }
    std::ranges::transform(codes, std::back_inserter(advised),
                           [](double code) { return fmt::format("{}", code); });
    log::warn(fmt::format(
        "{}: {} {} for a missing value ({} in all), as the others run from {} to {}; if so, {}",
        content.table.place(first, column), fmt::join(codes, " and "),
        codes.size() == 1 ? "looks like a code" : "look like codes", counted(rows, "cell"),
        whole.low, whole.high,
        content.settings.advice("missing", fmt::format("[{}]", fmt::join(advised, ", ")))));
    return codes;
}

void warn_of_spikes(const Content& content, std::span<const std::uint32_t> rows) {
    const auto value = [&](std::uint32_t row) {
        return content.target[row] / (content.roles.exposure ? content.exposure[row] : 1);
    };
    const SiteNumbers& sites = content.sites();
    std::vector<std::vector<std::uint32_t>> by_site(sites.names.size());
    for (const std::uint32_t row : rows) {
        by_site[sites.of_row[row]].push_back(row);
    }
    std::vector<std::uint32_t> extremes = beyond_the_tail(rows, value, 1);
    // A site's own record shows a spike among sites of other sizes. One that is often at zero says
    // little about how large its storms or outbreaks may be.
    for (const std::vector<std::uint32_t>& own : by_site) {
        const auto zeros = std::size_t(
            std::ranges::count_if(own, [&](std::uint32_t row) { return value(row) == 0; }));
        if (by_site.size() > 1 && 20 * zeros < own.size()) {
            std::ranges::copy(beyond_the_tail(own, value, by_site.size()),
                              std::back_inserter(extremes));
        }
    }
    const std::set<std::uint32_t> distinct(extremes.begin(), extremes.end());
    std::map<double, std::set<std::uint32_t>> sites_at;
    for (const std::uint32_t row : distinct) {
        sites_at[content.instant[row]].insert(sites.of_row[row]);
    }
    std::vector<std::uint32_t> spikes;
    for (const std::uint32_t row : distinct) {
        std::vector<std::uint32_t>& own = by_site[sites.of_row[row]];
        if (!std::ranges::is_sorted(own, {},
                                    [&](std::uint32_t each) { return content.instant[each]; })) {
            own = content.in_order(own);
        }
        // A flood or an outbreak builds up or dies away, or reaches other sites.
        std::vector<double> values(own.size());
        std::ranges::transform(own, values.begin(), value);
        const std::size_t at = std::ranges::find(own, row) - own.begin();
        const std::array beside{
            values[at > 0 ? at - 1 : std::min<std::size_t>(1, own.size() - 1)],
            values[at + 1 < own.size() ? at + 1 : at - std::min<std::size_t>(at, 1)]};
        std::ranges::nth_element(values, values.begin() + std::ssize(values) / 2);
        const double usual = values[values.size() / 2];
        const auto shares = [&](double other) {
            return (other - usual) / (value(row) - usual) > 0.2;
        };
        const bool shared =
            content.roles.time.empty() ? false : sites_at[content.instant[row]].size() > 1;
        if (!shared && (own.size() < 3 || std::ranges::none_of(beside, shares))) {
            spikes.push_back(row);
        }
    }
    if (spikes.empty()) {
        return;
    }
    std::vector<std::string> others;
    for (std::size_t k = 1; k < std::min<std::size_t>(spikes.size(), 6); ++k) {
        others.push_back(fmt::format("{} on {} {}", content.target[spikes[k]],
                                     content.table.line_word, content.table.lines[spikes[k]]));
    }
    log::warn(fmt::format(
        "{}: {} is an isolated spike, far beyond the values around it{}; if it is no real "
        "measurement, correct it, or {}",
        content.table.place(spikes[0], content.roles.target.value_or(0)), content.target[spikes[0]],
        others.empty()
            ? ""
            : fmt::format(" (so is {}; {} in all)", fmt::join(others, ", "), spikes.size()),
        content.settings.advice("missing", fmt::format("[{}]", content.target[spikes[0]]))));
}

}  // namespace bnf::table
