#include "testing/catch.hpp"
#include "testing/fixtures.hpp"

#include <bnf/activation.hpp>
#include <bnf/normal.hpp>

#include <map>

using namespace bnf;

TEST_CASE("activations match their formulas, and slopes their finite differences") {
    const std::map<std::string, double (*)(double)> formulas{
        {"tanh", [](double z) { return std::tanh(z); }},
        {"elu", [](double z) { return z > 0 ? z : std::expm1(z); }},
        {"relu", [](double z) { return std::max(z, 0.0); }},
        {"gelu", [](double z) { return z * normal_cdf(z); }},
        {"softplus", [](double z) { return std::log1p(std::exp(z)); }},
        {"sine", [](double z) { return std::sin(z); }},
    };
    // 37 of 40 columns, so that both the stride and the vector loop's remainder are used.
    constexpr std::size_t rows = 9;
    std::vector<float> z(rows * 40);
    for (std::size_t i = 0; i < z.size(); ++i) {
        z[i] = static_cast<float>(std::sinh((static_cast<double>(i) - 180.3) / 33));
    }
    const auto tile = [](std::vector<float>& all) {
        return view(all, rows, 40).slice_columns(0, 37);
    };

    for (const auto& [name, formula] : formulas) {
        std::vector<float> value(z.size(), 99);
        std::vector<float> slope(z.size(), 99);
        testing::make<Activation>(name)->apply(tile(z), tile(value), tile(slope));
        for (std::size_t i = 0; i < z.size(); ++i) {
            INFO(name << " at " << z[i]);
            const bool inside = i % 40 < 37;
            const double difference = (formula(z[i] + 1e-6) - formula(z[i] - 1e-6)) / 2e-6;
            const double margin = 2e-6 + 2e-7 * std::abs(z[i]);
            REQUIRE(value[i] == Approx(inside ? formula(z[i]) : 99).epsilon(0).margin(margin));
            REQUIRE(slope[i] == Approx(inside ? difference : 99).epsilon(0).margin(margin));
        }
    }
}
