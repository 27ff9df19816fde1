// Fits a field to made-up temperatures along a valley, saves it, loads it again, and predicts
// between the stations on the next three days.
#include <bnf/api.hpp>

#include <cmath>
#include <cstdio>
#include <numbers>
#include <random>

namespace {

bnf::api::Table measurements() {
    std::mt19937 generator(1);
    std::normal_distribution<double> noise(0, 0.3);
    std::vector<double> days, kilometres, temperatures;
    for (int day = 0; day < 56; ++day) {
        for (int km = 0; km <= 50; km += 10) {
            const double cycle = 2 * std::sin(2 * std::numbers::pi * day / 7);
            days.push_back(day);
            kilometres.push_back(km);
            temperatures.push_back(15 - 0.1 * km + cycle + noise(generator));
        }
    }
    bnf::api::Table table;
    table.add_numbers("day", days);
    table.add_numbers("km", kilometres);
    table.add_numbers("temperature", temperatures);
    return table;
}

constexpr const char* settings = R"(
data: {time: day, space: [km], target: temperature}
model:
  type: field
  width: 16
  covariates: [linear, {type: seasonal, periods: [7], harmonics: [2]}]
  inference: {type: map, members: 4, steps: 500}
)";

}  // namespace

int main() try {
    bnf::api::Model::fit(measurements(), settings).save("valley.bnf");

    bnf::api::Table points;
    points.add_numbers("day", {56, 57, 58}).add_numbers("km", {25, 25, 25});
    const bnf::api::Predictions predictions = bnf::api::Model::load("valley.bnf").predict(points);

    for (std::size_t r = 0; r < points.rows().size(); ++r) {
        std::printf("day %zu: %.1f, and with 95%% probability from %.1f to %.1f\n", 56 + r,
                    predictions.at("mean")[r], predictions.at("q0.025")[r],
                    predictions.at("q0.975")[r]);
    }
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
