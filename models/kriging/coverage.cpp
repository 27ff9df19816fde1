#include "kriging/coverage.hpp"

#include "kriging/cycles.hpp"

#include <algorithm>
#include <map>

namespace bnf::kriging {
namespace {

constexpr std::size_t phases = 168;

std::size_t part_at(double clock, double period) {
    const double phase = clock / period - std::floor(clock / period);
    return std::isfinite(phase) ? static_cast<std::size_t>(std::lround(phase * phases)) % phases
                                : 0;
}

}  // namespace

Coverage::Coverage(const Rows& training, const Vector& periods) {
    std::map<double, double> reaches;
    for (const double period : periods) {
        reaches[period] = 0.11;
    }
    for (const double period : calendar_periods(*training.schema)) {
        const bool weekly = std::abs(period * training.schema->step_seconds - 7 * 86400) < 1;
        reaches[period] = weekly ? 0.2 : 0.11;
    }
    for (const auto& [period, reach] : reaches) {
        Vector distances(phases, 0.5);
        for (const double clock : training.clock) {
            distances[part_at(clock, period)] = 0;
        }
        for (int direction = 0; direction < 2; ++direction) {
            for (std::size_t i = 1; i < 2 * phases; ++i) {
                distances[i % phases] =
                    std::min(distances[i % phases], distances[(i - 1) % phases] + 1.0 / phases);
            }
            std::ranges::reverse(distances);
        }
        periods_.push_back(period);
        reaches_.push_back(reach);
        distances_.push_back(std::move(distances));
    }
}

bool Coverage::covers(double period) const {
    const auto cycle = std::ranges::find(periods_, period);
    return cycle == periods_.end() ||
           std::ranges::max(distances_[cycle - periods_.begin()]) <= std::max(0.15, 0.51 / period);
}

double Coverage::unseen_in(std::size_t cycle, double clock) const {
    const double distance = distances_[cycle][part_at(clock, periods_[cycle])] / reaches_[cycle];
    return distance > 0 ? -std::expm1(-square(square(distance))) : 0;
}

double Coverage::unseen(double frequency, double clock) const {
    for (std::size_t cycle = 0; cycle < periods_.size(); ++cycle) {
        if (is_harmonic(frequency, periods_[cycle])) {
            return unseen_in(cycle, clock);
        }
    }
    return 0;
}

double Coverage::unseen(double clock) const {
    double most = 0;
    for (std::size_t cycle = 0; cycle < periods_.size(); ++cycle) {
        most = std::max(most, unseen_in(cycle, clock));
    }
    return most;
}

void Coverage::load(Reader& in) {
    in.get(periods_, reaches_, distances_);
    Reader::require(reaches_.size() == periods_.size() && distances_.size() == periods_.size() &&
                    std::ranges::all_of(distances_, [](auto& x) { return x.size() == phases; }));
}

}  // namespace bnf::kriging
