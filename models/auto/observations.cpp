#include "auto/observations.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace bnf::recipe {
namespace {

/// Tells ordinary values from unusual ones, and those from ones too far out to believe alone.
struct Ranges {
    explicit Ranges(const Vector& y) {
        const double low = quantile_of(y, 0.02);
        const double high = quantile_of(y, 0.98);
        const double range = high - low;
        if (range == 0) {
            return;
        }
        ordinary = {low - range / 2, high + range / 2};
        credible = {low - 3 * range, high + 3 * range};
        // Skewed amounts are judged by their logarithms too.
        Vector positive = y;
        std::erase_if(positive, [](double x) { return x <= 0; });
        if (high > 0 && low > -0.1 * high) {
            const double ratio = high / quantile_of(positive, 0.5);
            const double rarity =
                static_cast<double>(y.size()) / static_cast<double>(positive.size());
            credible[1] = std::max(credible[1], high * std::max(square(ratio), 3 * rarity));
        }
    }

    static bool within(const std::array<double, 2>& ends, double y) {
        return y >= ends[0] && y <= ends[1];
    }

    std::array<double, 2> ordinary{-infinity, infinity};
    std::array<double, 2> credible{-infinity, infinity};
};

/// A spike is not credible, while the rows beside it at its site and at its time are ordinary.
std::vector<std::uint8_t> find_spikes(const Rows& rows) {
    constexpr std::size_t enough = 60;
    std::vector<std::uint8_t> spikes(rows.size());
    if (rows.size() < enough || !rows.exposure.empty()) {
        return spikes;
    }
    std::vector<Indices> records(static_cast<std::size_t>(std::ranges::max(rows.site)) + 1);
    for (Index r = 0; r < rows.size(); ++r) {
        records[rows.site[r]].push_back(r);
    }
    const Ranges pooled({rows.target.begin(), rows.target.end()});
    std::vector<std::uint8_t> unusual(rows.size());
    for (const Indices& record : records) {
        Vector y(record.size());
        std::ranges::transform(record, y.begin(), [&](Index r) { return rows.target[r]; });
        const Ranges limits = y.size() < enough ? pooled : Ranges(y);
        const auto ordinary = [&](std::size_t i) {
            return i >= y.size() || Ranges::within(limits.ordinary, y[i]);
        };
        for (std::size_t i = 0; i < y.size(); ++i) {
            unusual[record[i]] = ordinary(i) ? 0 : 1;
            const bool alone = ordinary(i - 1) && ordinary(i + 1);
            spikes[record[i]] = alone && !Ranges::within(limits.credible, y[i]) ? 1 : 0;
        }
    }
    for (std::size_t first = 0, last = 0; first < rows.size(); first = last) {
        std::size_t count = 0;
        for (; last < rows.size() && rows.time[last] == rows.time[first]; ++last) {
            count += unusual[last];
        }
        if (count > 1 + (last - first) / 100) {
            std::fill(spikes.data() + first, spikes.data() + last, 0);
        }
    }
    return spikes;
}

Censoring side_of(std::span<const Censoring> sides, std::size_t r) {
    return sides.empty() ? Censoring::none : sides[r];
}

std::vector<Point> keys_of(const Rows& rows) {
    std::vector<Point> keys(rows.size());
    for (std::size_t r = 0; r < rows.size(); ++r) {
        keys[r] = {{}, rows.time[r], rows.site[r]};
    }
    return keys;
}

}  // namespace

Observations::Observations(const Measurements& given) : schema_(*given.rows.schema) {
    sort_out(given.rows, given.censored);
}

Observations::Observations(const Observations& before, const Measurements& added)
    : schema_(*added.rows.schema) {
    Frame held;
    std::vector<Censoring> held_sides;
    const Rows used = before.rows();
    const Rows spikes = before.spikes();
    for (std::size_t u = 0, s = 0; u + s < used.size() + spikes.size();) {
        const bool spike =
            u == used.size() || (s < spikes.size() && std::pair(spikes.time[s], spikes.site[s]) <
                                                          std::pair(used.time[u], used.site[u]));
        held_sides.push_back(spike ? Censoring::none : side_of(before.censored(), u));
        held.append(spike ? spikes : used, spike ? s++ : u++);
    }
    const Rows old = held.rows();
    Frame all;
    std::vector<Censoring> sides;
    for (const auto [is_added, r] : merge_records(keys_of(old), keys_of(added.rows))) {
        all.append(is_added ? added.rows : old, r);
        sides.push_back(side_of(is_added ? added.censored : held_sides, r));
    }
    sort_out(all.rows(), sides);
}

void Observations::sort_out(const Rows& rows, std::span<const Censoring> sides) {
    const std::vector<std::uint8_t> spikes = find_spikes(rows);
    const bool any = std::ranges::any_of(sides, [](Censoring x) { return x != Censoring::none; });
    for (Vector* column : {&used_.time, &used_.clock, &used_.target}) {
        column->reserve(rows.size());
    }
    used_.space.reserve(rows.size() * rows.space.columns);
    for (std::size_t r = 0; r < rows.size(); ++r) {
        if (spikes[r] != 0 && side_of(sides, r) == Censoring::none) {
            spikes_.append(rows, r);
        } else if (rows.exposure.empty() || rows.exposure[r] > 0) {
            used_.append(rows, r);
            censored_.insert(censored_.end(), any ? 1 : 0, side_of(sides, r));
        }
    }
    used_.schema = spikes_.schema = &schema_;
    if (used_.time.empty()) {
        throw InputError("no row has an exposure above zero; check data.exposure");
    }
}

void Observations::save(Writer& out) const {
    out.put(schema_.space.size(), schema_.exogenous.size(), censored_);
    for (const Frame* frame : {&used_, &spikes_}) {
        // A site's position is written when it changes, and the clock where it is not the time.
        const Rows rows = frame->rows();
        std::vector<std::size_t> latest;
        std::vector<std::uint8_t> moved(rows.size());
        Vector positions;
        for (std::size_t r = 0; r < rows.size(); ++r) {
            latest.resize(std::max<std::size_t>(latest.size(), rows.site[r] + 1), rows.size());
            const std::size_t last = std::exchange(latest[rows.site[r]], r);
            if (last == rows.size() ||
                !std::ranges::equal(rows.space.row(r), rows.space.row(last))) {
                moved[r] = 1;
                std::ranges::copy(rows.space.row(r), std::back_inserter(positions));
            }
        }
        out.put(frame->time, frame->clock == frame->time ? Vector() : frame->clock, frame->site,
                moved, positions, frame->exogenous, frame->exposure, frame->target);
    }
}

Observations::Observations(Reader& in) {
    constexpr std::int32_t most_sites = 1 << 26;
    std::size_t axes = 0;
    std::size_t inputs = 0;
    in.get(axes, inputs, censored_);
    Reader::require(axes <= 1000 && inputs <= 100000);
    schema_.space.resize(axes);
    schema_.exogenous.resize(inputs);
    for (Frame* frame : {&used_, &spikes_}) {
        std::vector<std::uint8_t> moved;
        Vector positions;
        in.get(frame->time, frame->clock, frame->site, moved, positions, frame->exogenous,
               frame->exposure, frame->target);
        const std::size_t count = frame->time.size();
        frame->clock = frame->clock.empty() ? frame->time : frame->clock;
        Reader::require(frame->clock.size() == count && frame->site.size() == count &&
                        moved.size() == count && frame->target.size() == count &&
                        frame->exogenous.size() == count * inputs &&
                        (frame->exposure.empty() || frame->exposure.size() == count));
        std::vector<std::size_t> latest;
        std::size_t next = 0;
        for (std::size_t r = 0; r < count; ++r) {
            const std::int32_t site = frame->site[r];
            Reader::require(site >= 0 && site < most_sites && std::isfinite(frame->time[r]));
            latest.resize(std::max<std::size_t>(latest.size(), site + 1), positions.size());
            latest[site] = moved[r] != 0 ? std::exchange(next, next + axes) : latest[site];
            Reader::require(latest[site] + axes <= positions.size());
            std::copy_n(positions.data() + latest[site], axes, std::back_inserter(frame->space));
        }
        frame->line.resize(count);
    }
    Reader::require(!used_.time.empty() && std::ranges::is_sorted(used_.time) &&
                    (censored_.empty() || censored_.size() == used_.time.size()));
}

}  // namespace bnf::recipe
