#include "authoring/conformance/sample_surroundings.hpp"

namespace bnf::conformance {

RecordLayout SampleSurroundings::layout() {
    return {.sites_repeat = true, .cycles = {7, 30.5}, .other_variables = 2, .summary_size = 5};
}

SampleSurroundings::SampleSurroundings(std::uint64_t number)
    : expectation_{.centre = 5.2e6, .spread = 4e5, .offset = 5e6, .scale = 1e6, .clock = 100} {
    enum : std::uint8_t { gap, new_site, future, empty };
    const std::uint64_t kind = number % 4;
    Random random(number);
    const auto reading = [&](double lag, double distance) {
        const double anomaly = random.normal();
        return Reading{
            {1, expectation_.offset + expectation_.scale * anomaly, anomaly, anomaly * anomaly},
            lag,
            distance};
    };
    for (int k = 0; k < 40 && kind != empty; ++k) {
        neighbours_.push_back(reading(kind == future ? -3 : 0, 0.5 + 0.1 * k));
        if (kind != new_site) {
            own_[earlier].push_back(reading(-3 - k, 0));
        }
        if (kind == gap) {
            own_[later].push_back(reading(1 + k, 0));
        }
    }
    for (std::size_t k = 0; k < layout().summary_size; ++k) {
        summary_.push_back(static_cast<float>(random.normal()));
    }
    others_ = {{random.normal(), random.normal(), 1}, {random.normal(), 0, 0}};
}

Reading SampleSurroundings::own(Side side, std::size_t rank) const {
    return rank < own_[side].size() ? own_[side][rank] : Reading();
}

Pool SampleSurroundings::own_between(Side side, std::size_t first, std::size_t end) const {
    Pool pool;
    for (std::size_t k = first; k < std::min(end, own_[side].size()); ++k) {
        pool.add(own_[side][k].pool);
    }
    return pool;
}

Reading SampleSurroundings::own_at(double lag, double tolerance) const {
    const std::vector<Reading>& side = own_[lag < 0 ? earlier : later];
    const auto found = std::ranges::find_if(
        side, [&](const Reading& reading) { return std::abs(reading.lag - lag) <= tolerance; });
    return found == side.end() ? Reading() : *found;
}

Reading SampleSurroundings::before_neighbour(std::size_t rank) const {
    if (rank + 1 >= neighbours_.size()) {
        return {};
    }
    return {neighbours_[rank + 1].pool, neighbours_[rank].lag - 1, neighbours_[rank].distance};
}

Pool SampleSurroundings::all_sites(Side side, std::size_t first, std::size_t end) const {
    return own_[later].empty() ? own_between(side, first, end) : Pool();
}

}  // namespace bnf::conformance
