#include "support/options.hpp"
#include "support/lists.hpp"

#include "support/suggest.hpp"
#include "support/yaml.hpp"

#include <fmt/core.h>

#include <cmath>

namespace bnf {
namespace {

bool names_plugin(Type type) {
    return type >= Type::likelihood;
}

Kind plugin_kind(Type type) {
    return static_cast<Kind>(static_cast<int>(type) - static_cast<int>(Type::likelihood));
}

std::string range_in_words(const Option& option) {
    if (std::isfinite(option.min) && std::isfinite(option.max)) {
        return fmt::format(" from {} to {}", option.min, option.max);
    }
    if (std::isfinite(option.min)) {
        return fmt::format(" of at least {}", option.min);
    }
    return std::isfinite(option.max) ? fmt::format(" of at most {}", option.max) : "";
}

std::string item_in_words(const Option& option) {
    switch (option.type) {
        case Type::boolean:
            return "true or false";
        case Type::integer:
            return "a whole number" + range_in_words(option);
        case Type::number:
            return "a number" + range_in_words(option);
        case Type::text:
            return option.words.empty() ? "text" : "one of " + listed(option.words);
        case Type::any:
            return "any value";
        default:
            return fmt::format("a plugin of kind {}", name_of(plugin_kind(option.type)));
    }
}

struct OptionResolver {
    const Option& option;
    std::string_view owner;
    const ResolvePlugin& resolve_plugin;

    bool is_word(const Value& value) const {
        return value.is_text() && contains(option.words, value.text());
    }

    [[noreturn]] void refuse(const Value& value) const {
        value.refuse(fmt::format("'{}' of {} cannot be {}; it takes {}", option.name, owner,
                                 value.is_null() ? "empty" : to_yaml_line(value).substr(0, 80),
                                 accepted_values(option)));
    }

    bool accepts(const Value& value) const {
        const bool in_range =
            value.is_number() && value.number() >= option.min && value.number() <= option.max;
        switch (option.type) {
            case Type::boolean:
                return value.type() == Value::Type::boolean;
            case Type::integer:
                return in_range && value.number() == std::floor(value.number()) &&
                       std::abs(value.number()) <= 0x1p53;
            case Type::number:
                return in_range;
            case Type::text:
                return value.is_scalar() && option.words.empty();
            default:
                return option.type == Type::any;
        }
    }

    Value item(const Value& value) const {
        if (is_word(value)) {
            return value;
        }
        if (names_plugin(option.type) && (value.is_scalar() || value.is_map())) {
            return resolve_plugin(plugin_kind(option.type), value);
        }
        if (!accepts(value)) {
            refuse(value);
        }
        return option.type == Type::text ? located_at(value, value.text()) : value;
    }

    Value list(const Value& value, bool nested) const {
        Value result = value.is_list() ? value : located_at(value, Value::list({value}));
        for (Value& entry : result.items()) {
            entry = nested && entry.is_list() ? list(entry, false) : item(entry);
        }
        return result;
    }

    Value resolve(const Value& value) const {
        if (value.is_null() && option.fallback == "null") {
            return value;
        }
        const bool single = option.shape == Shape::one ||
                            (option.shape == Shape::one_or_list && !value.is_list()) ||
                            (option.type != Type::text && is_word(value));
        return single ? item(value) : list(value, option.shape == Shape::lists);
    }
};

}  // namespace

std::string_view name_of(Kind kind) {
    constexpr std::array names{"likelihood", "activation", "covariate",
                               "inference",  "model",      "covariance"};
    return names.at(static_cast<std::size_t>(kind));
}

std::string accepted_values(const Option& option) {
    std::string text = item_in_words(option);
    if (option.type != Type::text && !option.words.empty()) {
        text += (option.words.size() > 1 ? ", or one of " : ", or ") + listed(option.words);
    }
    constexpr std::array shapes{"", "; or a list of such", "; or a list of such",
                                "; or a list of such, or a list of lists"};
    return text + shapes.at(static_cast<std::size_t>(option.shape));
}

Value resolve_options(const std::vector<Option>& declared, const Value& given,
                      std::string_view owner, const ResolvePlugin& resolve_plugin) {
    if (!given.is_map() && !given.is_null()) {
        given.refuse(fmt::format("{} must be a map of keys and values", owner));
    }
    const std::vector<std::string> names = item_names(declared);
    for (const std::string& key : given.keys()) {
        if (!contains(names, key)) {
            given[key].refuse(fmt::format("unknown key '{}' in {}; {}", key, owner,
                                          names.empty() ? "it takes none" : suggest(key, names)));
        }
    }

    Value resolved = located_at(given, Value::map());
    for (const Option& option : declared) {
        const OptionResolver resolver{option, owner, resolve_plugin};
        if (const Value* value = given.find(option.name)) {
            resolved.set(option.name, resolver.resolve(*value));
        } else if (option.fallback.empty()) {
            given.refuse(fmt::format("{} needs the key '{}': {}", owner, option.name, option.help));
        } else {
            Value fallback = parse_yaml(option.fallback);
            set_origins(fallback, given.origin());
            resolved.set(option.name, resolver.resolve(fallback));
        }
    }
    return resolved;
}

}  // namespace bnf
