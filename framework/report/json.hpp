// JSON text, built from the inside out. It is safe inside an HTML script element.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace bnf::report {

class Json {
public:
    /// Null.
    Json() = default;
    Json(std::string_view text);
    Json(const std::string& text) : Json(std::string_view(text)) {}
    Json(const char* text) : Json(std::string_view(text)) {}
    /// Null if it is not finite.
    Json(double number);
    Json(std::size_t count) : Json(static_cast<double>(count)) {}
    Json(bool flag) : text_(flag ? "true" : "false") {}

    static Json object(std::initializer_list<std::pair<std::string_view, Json>> entries = {});
    static Json array(const std::vector<Json>& items);
    static Json texts(const std::vector<std::string>& items);

    /// Each rounded to the largest power of ten that is at most `resolution`; exact if that is 0.
    static Json numbers(std::span<const double> values, double resolution = 0);

    /// Adds an entry to an object.
    void set(std::string_view key, const Json& value);

    const std::string& text() const { return text_; }

private:
    std::string text_ = "null";
};

/// A resolution at which no plot of these values could show the rounding.
double plotting_resolution(std::span<const double> values);

}  // namespace bnf::report
