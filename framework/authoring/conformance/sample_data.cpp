#include "authoring/conformance/sample_data.hpp"

#include <bnf/random.hpp>

namespace bnf::conformance {
namespace {

constexpr int sample_sites = 8;
constexpr int training_days = 42;
constexpr int later_days = 3;

/// Adds a row without its target, and returns that.
double add_row(Frame& frame, int day, int site) {
    Random place = Random(1).stream(site);
    Random weather = Random(2).stream(day * 100 + site);
    const double latitude = 48 + 4 * place.uniform();
    const double longitude = 8 + 6 * place.uniform();
    const double wind = weather.normal();
    frame.time.push_back(day);
    frame.clock.push_back(day);
    frame.space.insert(frame.space.end(), {latitude, longitude});
    frame.exogenous.insert(frame.exogenous.end(), {wind, static_cast<double>(site % 2)});
    frame.site.push_back(site < sample_sites ? site : -1);
    frame.line.push_back(static_cast<std::int64_t>(frame.line.size()) + 2);
    const double week = std::sin(2 * std::numbers::pi * day / 7);
    return std::round(
        std::exp(3 + 0.4 * week + 0.1 * (latitude - 50) + 0.1 * wind + 0.15 * weather.normal()));
}

}  // namespace

SampleData::SampleData()
    : schema{.target = "count",
             .space = {"latitude", "longitude"},
             .latitude = 0,
             .longitude = 1,
             .exogenous = {{"wind", {}}, {"setting", {"rural", "urban"}}},
             .step_seconds = 86400,
             .origin = 1577836800,  // 2020-01-01
             .sites = sample_sites},
      training{.schema = &schema},
      held_out{.schema = &schema},
      new_site{.schema = &schema} {
    for (int day = 0; day < training_days + later_days; ++day) {
        for (int site = 0; site < sample_sites; ++site) {
            if (day >= training_days || (site == 2 && day >= training_days - 8)) {
                add_row(held_out, day, site);
            } else {
                training.target.push_back(add_row(training, day, site));
            }
        }
        if (day % 11 == 0) {
            add_row(new_site, day, sample_sites);
        }
    }
}

Frame SampleData::test_rows(std::size_t which) const {
    std::vector<std::size_t> rows;
    for (std::size_t r = which % 4; r < held_out.time.size(); r += 1 + which % 3) {
        rows.push_back(r);
    }
    return select(held_out.rows(), rows);
}

const SampleData& sample_data() {
    static const SampleData instance;
    return instance;
}

}  // namespace bnf::conformance
