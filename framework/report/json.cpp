#include "report/json.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace bnf::report {

Json json_numbers(std::span<const double> values, double resolution) {
    // Dividing or multiplying by an exact power of ten gives the double with the shortest digits.
    const double exponent = resolution > 0 ? std::floor(std::log10(resolution)) : 0;
    const double power = std::pow(10.0, std::abs(exponent));
    Json json = Json::array();
    for (double value : values) {
        if (resolution > 0) {
            value = exponent < 0 ? std::round(value * power) / power
                                 : std::round(value / power) * power;
        }
        const bool whole = std::abs(value) < 1e15 && value == std::floor(value);
        json.push_back(whole ? Json(static_cast<std::int64_t>(value)) : Json(value));
    }
    return json;
}

std::string script_text(const Json& json) {
    std::string text;
    for (const char letter : json.dump(-1, ' ', false, Json::error_handler_t::replace)) {
        text += letter == '<' ? std::string_view("\\u003c") : std::string_view(&letter, 1);
    }
    return text;
}

double plotting_resolution(std::span<const double> values) {
    std::vector<double> sample;
    for (std::size_t i = 0; i < values.size(); i += 1 + values.size() / 4000) {
        if (std::isfinite(values[i])) {
            sample.push_back(values[i]);
        }
    }
    if (sample.empty()) {
        return 0;
    }
    // The middle of the values sets it, so that one outlier cannot blur the rest.
    std::sort(sample.begin(), sample.end());
    const double middle = sample[sample.size() * 9 / 10] - sample[sample.size() / 10];
    const double spread = middle > 0 ? middle : sample.back() - sample.front();
    return (spread > 0 ? spread : std::abs(sample.front())) / 500;
}

}  // namespace bnf::report
