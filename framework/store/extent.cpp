#include "store/extent.hpp"

#include "dataset/learned.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace bnf {
namespace {

double phase_of(const Schema& schema, double clock, const Cycle& cycle) {
    const double seconds = std::round(schema.origin + clock * schema.step_seconds);
    return seconds - cycle.seconds * std::floor(seconds / cycle.seconds);
}

void sort_distinct(std::vector<double>& values) {
    std::sort(values.begin(), values.end());
    values.erase(std::unique(values.begin(), values.end()), values.end());
}

}  // namespace

Extent::Extent(const Rows& rows) {
    add_values(0, rows.space);
    const Annotations annotations(*rows.schema);
    add_values(rows.space.columns, rows.exogenous.slice_columns(0, annotations.inputs));
    if (annotations.duration) {
        return;  // a period covers more of the calendar than its start
    }
    std::vector<double> clocks;
    std::unique_copy(rows.clock.begin(), rows.clock.end(), std::back_inserter(clocks));
    find_gaps(*rows.schema, std::move(clocks));
}

Extent::Extent(const Encoding& encoding) {
    const Schema& schema = encoding.schema();
    std::vector<double> positions = encoding.learned().site_positions;
    for (std::size_t site = 0; site < schema.sites && schema.geographic(); ++site) {
        double& longitude = positions[site * schema.space.size() + schema.longitude];
        longitude = encoding.learned().unwrapped(longitude);
    }
    add_values(0, view(positions, schema.sites, schema.space.size()));
    low_.resize(low_.size() + Annotations(schema).inputs, -INFINITY);
    high_.resize(low_.size(), INFINITY);

    // Only the part of a cycle that lies outside the whole period is known to be unobserved.
    const double span = encoding.last_time() * schema.step_seconds;
    for (std::size_t k = 0; k < gaps_.size() && span > 0; ++k) {
        const Cycle& cycle = calendar_cycles.at(k);
        const double margin = std::max(cycle.short_margin, 0.75 * schema.step_seconds);
        if (const double first = phase_of(schema, 0, cycle); span + 2 * margin < cycle.seconds) {
            gaps_[k] = {first + span + margin, first + cycle.seconds - margin};
        }
    }
}

void Extent::add_values(std::size_t first, View<const double> values) {
    low_.resize(first + values.columns, INFINITY);
    high_.resize(first + values.columns, -INFINITY);
    for (std::size_t r = 0; r < values.rows; ++r) {
        for (std::size_t c = 0; c < values.columns; ++c) {
            low_[first + c] = std::min(low_[first + c], values(r, c));
            high_[first + c] = std::max(high_[first + c], values(r, c));
        }
    }
}

void Extent::find_gaps(const Schema& schema, std::vector<double> clocks) {
    sort_distinct(clocks);
    const auto count = static_cast<double>(clocks.size());
    const double step = schema.regular ? schema.step_seconds : 0;
    for (std::size_t k = 0; k < gaps_.size() && schema.step_seconds > 0 && count > 1; ++k) {
        const Cycle& cycle = calendar_cycles.at(k);
        std::vector<double> phases;
        phases.reserve(clocks.size());
        for (const double clock : clocks) {
            phases.push_back(phase_of(schema, clock, cycle));
        }
        sort_distinct(phases);
        // A row that stands for a whole day says nothing of its hours, nor a week's of its days.
        if (step > cycle.seconds / 2 || phases.size() == 1) {
            continue;
        }
        const bool recurs =
            (clocks.back() - clocks.front()) * schema.step_seconds >= 2 * cycle.seconds;
        const double margin = std::max(recurs ? cycle.margin : cycle.short_margin, 0.75 * step);
        // Among n times that are scattered at random, a gap this wide has a chance of about 2%.
        const double by_chance = cycle.seconds * (1 - std::pow(50 * count, -1 / (count - 1)));
        phases.push_back(phases.front() + cycle.seconds);
        for (std::size_t i = 1; i < phases.size(); ++i) {
            if (phases[i] - phases[i - 1] > std::max(2 * margin, by_chance)) {
                gaps_[k].insert(gaps_[k].end(), {phases[i - 1] + margin, phases[i] - margin});
            }
        }
    }
}

Extent Extent::load(Reader& in, const Schema& schema) {
    Extent extent;
    in.get(extent.low_, extent.high_, extent.gaps_);
    Reader::require(extent.low_.size() == schema.space.size() + Annotations(schema).inputs &&
                    extent.high_.size() == extent.low_.size() &&
                    extent.gaps_.size() == calendar_cycles.size());
    return extent;
}

void Extent::save(Writer& out) const {
    out.put(low_, high_, gaps_);
}

double Extent::far_by(const Schema& schema, std::span<const double> position) const {
    constexpr double km_per_degree = 111.2;
    constexpr double least_km = 50;
    // A few sites outline their region poorly, so it may reach further past them.
    const double allowance = 0.5 + 3 / static_cast<double>(schema.sites);
    double outside = 0;  // these three are squares
    double diagonal = 0;
    double magnitude = 0;
    for (std::size_t axis = 0; axis < position.size(); ++axis) {
        const double gap =
            std::max({low_[axis] - position[axis], position[axis] - high_[axis], 0.0});
        const double width = high_[axis] - low_[axis];
        const bool east = int(axis) == schema.longitude;
        if (schema.geographic() ? !east && int(axis) != schema.latitude : axis >= 2) {
            // A further coordinate, such as depth, has a unit of its own.
            if (width > 0 && gap > allowance * width) {
                return gap;
            }
            continue;
        }
        double unit = schema.geographic() ? km_per_degree : 1;
        if (east) {
            unit *=
                std::cos((low_[schema.latitude] + high_[schema.latitude]) * std::numbers::pi / 360);
        }
        outside += unit * unit * gap * gap;
        diagonal += unit * unit * width * width;
        magnitude += low_[axis] * low_[axis];
    }
    const double least = schema.geographic() ? least_km
                         : diagonal > 0      ? 0
                                             : std::sqrt(magnitude) / 2;
    return std::sqrt(outside) > std::max(allowance * std::sqrt(diagonal), least)
               ? std::sqrt(outside)
               : 0;
}

bool Extent::unseen_time(const Rows& rows, std::size_t row, std::size_t cycle) const {
    const std::vector<double>& gaps = gaps_[cycle];
    const Cycle& of = calendar_cycles.at(cycle);
    for (std::size_t i = 0; i + 1 < gaps.size(); i += 2) {
        const double past_start = phase_of(*rows.schema, rows.clock[row], of) - gaps[i];
        if (past_start - of.seconds * std::floor(past_start / of.seconds) < gaps[i + 1] - gaps[i]) {
            return true;
        }
    }
    return false;
}

bool Extent::unseen_input(const Rows& rows, std::size_t row, std::size_t input) const {
    const double value = rows.exogenous(row, input);
    if (!rows.schema->exogenous[input].levels.empty()) {
        return value < 0;
    }
    const auto [low, high] = range(rows.space.columns + input);
    const double margin = (high - low) / 4;
    return value < low - margin || value > high + margin;
}

bool Extent::exceeded_by(const Rows& rows, std::size_t row) const {
    bool exceeded = far_by(*rows.schema, rows.space.row(row)) > 0;
    for (std::size_t cycle = 0; cycle < gaps_.size(); ++cycle) {
        exceeded = exceeded || unseen_time(rows, row, cycle);
    }
    for (std::size_t input = 0; input < inputs(rows); ++input) {
        exceeded = exceeded || unseen_input(rows, row, input);
    }
    return exceeded;
}

}  // namespace bnf
