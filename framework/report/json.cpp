#include "report/json.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace bnf::report {
namespace {

void append_json_number(std::string& text, double number) {
    std::array<char, 32> digits{};
    if (std::isfinite(number)) {
        text.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr);
    } else {
        text += "null";
    }
}

}  // namespace

Json::Json(std::string_view text) : text_("\"") {
    for (const char letter : text) {
        const auto code = static_cast<unsigned char>(letter);
        if (letter == '"' || letter == '\\') {
            text_ += {'\\', letter};
        } else if (letter == '\n') {
            text_ += "\\n";
        } else if (code < 0x20 || letter == '<' || letter == '>' || letter == '&') {
            text_ += fmt::format("\\u{:04x}", code);
        } else {
            text_ += letter;
        }
    }
    text_ += '"';
}

Json::Json(double number) {
    text_.clear();
    append_json_number(text_, number);
}

Json Json::object(std::initializer_list<std::pair<std::string_view, Json>> entries) {
    Json json;
    json.text_ = "{}";
    for (const auto& [key, value] : entries) {
        json.set(key, value);
    }
    return json;
}

Json Json::array(const std::vector<Json>& items) {
    Json json;
    json.text_ = "[";
    for (const Json& item : items) {
        json.text_.append(json.text_.size() > 1 ? "," : "").append(item.text_);
    }
    json.text_ += ']';
    return json;
}

Json Json::texts(const std::vector<std::string>& items) {
    return array({items.begin(), items.end()});
}

Json Json::numbers(std::span<const double> values, double resolution) {
    // Dividing or multiplying by an exact power of ten gives the double with the shortest digits.
    const double exponent = resolution > 0 ? std::floor(std::log10(resolution)) : 0;
    const double power = std::pow(10.0, std::abs(exponent));
    Json json;
    json.text_ = "[";
    for (double value : values) {
        if (resolution > 0) {
            value = exponent < 0 ? std::round(value * power) / power
                                 : std::round(value / power) * power;
        }
        json.text_ += json.text_.size() > 1 ? "," : "";
        append_json_number(json.text_, value + 0.0);  // -0 becomes 0
    }
    json.text_ += ']';
    return json;
}

void Json::set(std::string_view key, const Json& value) {
    text_.pop_back();
    text_.append(text_.size() > 1 ? "," : "").append(Json(key).text_).append(":");
    text_.append(value.text_).append("}");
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
