// Settings as a plain tree, so that no YAML library's type crosses the plugin boundary.
#pragma once

#include <bnf/errors.hpp>

#include <array>
#include <charconv>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace bnf {

/// Null, a scalar, a list, or a map that keeps its keys in order. A scalar keeps the text that it
/// was written with, and every node knows where it was written.
class Value {
public:
    enum class Type : std::uint32_t { null, boolean, number, text, list, map };

    Value() = default;
    Value(bool flag)
        : type_(Type::boolean), number_(flag ? 1 : 0), text_(flag ? "true" : "false") {}
    Value(std::string text) : type_(Type::text), text_(std::move(text)) {}
    Value(const char* text) : Value(std::string(text)) {}

    template <class Number, std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
    Value(Number number) : type_(Type::number), number_(static_cast<double>(number)) {
        std::array<char, 32> digits{};
        text_.assign(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr);
    }

    /// A number with its spelling, such as 7 written as `007`.
    static Value spelled(double number, std::string text) {
        Value value(number);
        value.text_ = std::move(text);
        return value;
    }

    static Value list(std::vector<Value> items = {}) {
        Value value;
        value.type_ = Type::list;
        value.items_ = std::move(items);
        return value;
    }

    static Value map(std::initializer_list<std::pair<std::string_view, Value>> entries = {}) {
        Value value;
        value.type_ = Type::map;
        for (const auto& [key, item] : entries) {
            value.set(key, item);
        }
        return value;
    }

    Type type() const { return type_; }
    bool is_null() const { return type_ == Type::null; }
    bool is_number() const { return type_ == Type::number; }
    bool is_text() const { return type_ == Type::text; }
    bool is_list() const { return type_ == Type::list; }
    bool is_map() const { return type_ == Type::map; }
    bool is_scalar() const { return !is_null() && !is_list() && !is_map(); }
    /// Whether this is the given word, as in `options["epochs"].is("auto")`.
    bool is(std::string_view word) const { return is_text() && text_ == word; }

    bool flag() const { return expect(type_ == Type::boolean, "true or false").number_ != 0; }
    double number() const { return expect(is_number(), "a number").number_; }
    /// For an integer option whose declared minimum is not negative.
    std::size_t count() const { return static_cast<std::size_t>(number()); }
    const std::string& text() const { return expect(is_scalar(), "a single value").text_; }

    /// A list's items, or a map's values in the order of keys(). Empty for anything else.
    const std::vector<Value>& items() const { return items_; }
    std::vector<Value>& items() { return items_; }
    const std::vector<std::string>& keys() const { return keys_; }

    const Value* find(std::string_view key) const {
        const std::size_t at = position(key);
        return at < keys_.size() ? &items_[at] : nullptr;
    }

    Value* find(std::string_view key) {
        const std::size_t at = position(key);
        return at < keys_.size() ? &items_[at] : nullptr;
    }

    /// A plugin's options always hold every key that it declared.
    const Value& operator[](std::string_view key) const {
        const Value* item = find(key);
        if (item == nullptr) {
            refuse("the key '" + std::string(key) + "' is missing");
        }
        return *item;
    }

    /// Adds or replaces a map's entry.
    Value& set(std::string_view key, Value item) {
        expect(is_map(), "a map of keys and values");
        if (Value* present = find(key)) {
            *present = std::move(item);
        } else {
            keys_.emplace_back(key);
            items_.push_back(std::move(item));
        }
        return *this;
    }

    void erase(std::string_view key) {
        if (const std::size_t at = position(key); at < keys_.size()) {
            keys_.erase(keys_.begin() + static_cast<std::ptrdiff_t>(at));
            items_.erase(items_.begin() + static_cast<std::ptrdiff_t>(at));
        }
    }

    /// Where this was written, such as `study.yaml:12`; empty if it was made by code.
    const std::string& origin() const { return origin_; }
    void set_origin(std::string origin) { origin_ = std::move(origin); }

    /// Throws an InputError that points at this value.
    [[noreturn]] void refuse(const std::string& problem) const {
        throw InputError(origin_.empty() ? problem : origin_ + ": " + problem);
    }

    /// Compares content; origins and the spelling of numbers do not count.
    bool operator==(const Value& other) const {
        return type_ == other.type_ && number_ == other.number_ &&
               (is_number() || text_ == other.text_) && keys_ == other.keys_ &&
               items_ == other.items_;
    }

private:
    std::size_t position(std::string_view key) const {
        std::size_t at = 0;
        while (at < keys_.size() && keys_[at] != key) {
            ++at;
        }
        return at;
    }

    const Value& expect(bool holds, const char* wanted) const {
        if (!holds) {
            refuse(std::string("expected ") + wanted +
                   (is_scalar() ? ", but found '" + text_ + "'" : ""));
        }
        return *this;
    }

    Type type_ = Type::null;
    double number_ = 0;
    std::string text_;
    std::string origin_;
    std::vector<std::string> keys_;
    std::vector<Value> items_;
};

}  // namespace bnf
