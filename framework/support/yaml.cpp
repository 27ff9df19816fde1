#include "support/yaml.hpp"

#include "support/files.hpp"

#include <fmt/core.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <cmath>

namespace bnf {
namespace {

constexpr std::size_t yaml_byte_limit = 4 << 20;
constexpr std::size_t yaml_node_limit = 200'000;  // with aliases expanded
constexpr int yaml_depth_limit = 64;

/// Types an unquoted scalar as YAML 1.2 does, so `no` and `on` stay text.
Value plain_scalar(const std::string& text) {
    if (text == "true" || text == "True" || text == "TRUE") {
        return true;
    }
    if (text == "false" || text == "False" || text == "FALSE") {
        return false;
    }
    const char* end = text.data() + text.size();
    double number = 0;
    const auto parsed = std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), end, number);
    const bool is_number = parsed.ec == std::errc() && parsed.ptr == end && std::isfinite(number);
    return is_number ? Value::spelled(number, text) : Value(text);
}

struct YamlConverter {
    std::string_view source;
    std::size_t nodes = 0;

    std::string origin(const YAML::Mark& mark) const {
        return source.empty() ? "" : fmt::format("{}:{}", source, std::max(mark.line, 0) + 1);
    }

    [[noreturn]] void refuse(const YAML::Mark& mark, const std::string& problem) const {
        Value place;
        place.set_origin(origin(mark));
        place.refuse(problem);
    }

    Value convert(const YAML::Node& node, int depth) {
        if (depth > yaml_depth_limit) {
            refuse(node.Mark(), fmt::format("nested more than {} deep; does an alias refer to "
                                            "itself?",
                                            yaml_depth_limit));
        }
        if (++nodes > yaml_node_limit) {
            refuse(node.Mark(),
                   fmt::format("more than {} values once aliases are expanded", yaml_node_limit));
        }
        Value value;
        if (node.IsScalar()) {
            value = node.Tag() == "?" ? plain_scalar(node.Scalar()) : Value(node.Scalar());
        } else if (node.IsSequence()) {
            value = Value::list();
            for (const YAML::Node& item : node) {
                value.items().push_back(convert(item, depth + 1));
            }
        } else if (node.IsMap()) {
            value = convert_map(node, depth);
        }
        value.set_origin(origin(node.Mark()));
        return value;
    }

    Value convert_map(const YAML::Node& node, int depth) {
        Value map = Value::map();
        for (const auto& entry : node) {
            if (!entry.first.IsScalar()) {
                refuse(entry.first.Mark(), "a key must be a plain name");
            }
            const std::string& key = entry.first.Scalar();
            if (map.find(key) != nullptr) {
                refuse(entry.first.Mark(), fmt::format("'{}' is given twice; remove one", key));
            }
            Value item = convert(entry.second, depth + 1);
            item.set_origin(origin(entry.first.Mark()));
            map.set(key, std::move(item));
        }
        return map;
    }
};

void emit(YAML::Emitter& out, const Value& value, bool flow) {
    if (value.is_map()) {
        out << (flow || value.keys().empty() ? YAML::Flow : YAML::Block) << YAML::BeginMap;
        for (std::size_t i = 0; i < value.keys().size(); ++i) {
            out << YAML::Key << value.keys()[i] << YAML::Value;
            emit(out, value.items()[i], flow);
        }
        out << YAML::EndMap;
    } else if (value.is_list()) {
        const bool has_maps = std::any_of(value.items().begin(), value.items().end(),
                                          [](const Value& item) { return item.is_map(); });
        out << (flow || !has_maps ? YAML::Flow : YAML::Block) << YAML::BeginSeq;
        for (const Value& item : value.items()) {
            emit(out, item, true);
        }
        out << YAML::EndSeq;
    } else if (value.is_null()) {
        out << YAML::Null;
    } else if (value.is_text() && !plain_scalar(value.text()).is_text()) {
        out << YAML::DoubleQuoted << value.text();
    } else {
        out << value.text();
    }
}

std::string emitted(const Value& value, bool flow) {
    YAML::Emitter out;
    emit(out, value, flow);
    return out.c_str();
}

}  // namespace

Value parse_yaml(std::string_view text, std::string_view source) {
    YamlConverter converter{source};
    try {
        const YAML::Node document = YAML::Load(std::string(text));
        return converter.convert(document, 0);
    } catch (const YAML::Exception& error) {
        converter.refuse(error.mark, fmt::format("not valid YAML: {}; check the indentation, "
                                                 "brackets and quotes here",
                                                 error.msg));
    }
}

Value read_yaml(const std::filesystem::path& path) {
    return parse_yaml(read_file(path, yaml_byte_limit), path.string());
}

std::string to_yaml(const Value& value) {
    return emitted(value, false) + "\n";
}

std::string to_yaml_line(const Value& value) {
    return emitted(value, true);
}

}  // namespace bnf
