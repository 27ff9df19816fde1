#include "support/yaml.hpp"

#include "support/files.hpp"
#include "support/unicode.hpp"

#include <fmt/core.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <cmath>
#include <sstream>

namespace bnf {
namespace {

constexpr std::size_t yaml_byte_limit = 4 << 20;
constexpr std::size_t yaml_node_limit = 200'000;   // with aliases expanded
constexpr std::size_t yaml_text_limit = 16 << 20;  // likewise
constexpr std::size_t yaml_key_limit = 10'000;     // in one map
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
    const bool plus = text.starts_with('+') && !text.starts_with("+-");
    const auto parsed = std::from_chars(text.data() + (plus ? 1 : 0), end, number);
    const bool is_number = parsed.ec == std::errc() && parsed.ptr == end && std::isfinite(number);
    return is_number ? Value::spelled(number, text) : Value(text);
}

std::string origin_of(std::string_view source, int line) {
    return source.empty() ? "" : fmt::format("{}:{}", source, std::max(line, 0) + 1);
}

[[noreturn]] void refuse_yaml(std::string_view source, int line, const std::string& problem) {
    Value place;
    place.set_origin(origin_of(source, line));
    place.refuse(problem);
}

/// With plain line ends. Refuses the invisible characters that yaml-cpp would misread or report
/// as something else.
std::string checked_lines(std::string_view text, std::string_view source) {
    std::string lines;
    for (int number = 0; !text.empty(); ++number) {
        const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
        text.remove_prefix(line.size());
        const std::size_t line_end =
            text.starts_with("\r\n") ? 2 : std::min<std::size_t>(text.size(), 1);
        text.remove_prefix(line_end);
        const std::size_t indent = std::min(line.find_first_not_of(" \t"), line.size());
        const std::string_view content = line.substr(indent, line.find('#') - indent);
        const bool structural =
            content.starts_with("- ") || content.find(':') != std::string_view::npos;
        if (structural && line.find('\t') < indent) {
            refuse_yaml(source, number, "the line is indented with a tab; YAML takes only spaces");
        }
        if (content.starts_with("\u00A0") || content.find(":\u00A0") != std::string_view::npos) {
            refuse_yaml(
                source, number,
                "a no-break space, as pasted text often has; type a plain space in its place");
        }
        if (line.find_first_of(std::string_view("\0\4", 2)) != std::string_view::npos) {
            refuse_yaml(source, number, "a control character: the file is damaged, or is not text");
        }
        // Tabs before a comment, or on an empty line, are harmless, but yaml-cpp refuses them.
        const std::size_t blanked = content.empty() ? indent : 0;
        lines.append(blanked, ' ')
            .append(line == "\x1A" ? "" : line.substr(blanked))
            .append(line_end > 0 ? "\n" : "");
    }
    return lines;
}

/// A first pass that builds nothing, so that an oversized file is refused before it takes memory.
class YamlCensus final : public YAML::EventHandler {
public:
    YamlCensus(const std::string& text, std::string_view source) : source_(source) {
        std::istringstream stream(text);
        YAML::Parser parser(stream);
        // After a stray comma, yaml-cpp finds empty documents without end.
        for (; parser.HandleNextDocument(*this); ++document_) {
            if (document_ > 8) {
                refuse_extra(start_);
            }
        }
    }

    void OnDocumentStart(const YAML::Mark& mark) override { start_ = mark; }
    void OnDocumentEnd() override {}
    void OnNull(const YAML::Mark& mark, YAML::anchor_t) override {
        if (depth_ > 0) {
            count(mark);
        }
    }
    void OnAlias(const YAML::Mark& mark, YAML::anchor_t) override { count(mark); }
    void OnScalar(const YAML::Mark& mark, const std::string&, YAML::anchor_t,
                  const std::string&) override {
        count(mark);
    }
    void OnSequenceStart(const YAML::Mark& mark, const std::string&, YAML::anchor_t,
                         YAML::EmitterStyle::value) override {
        open(mark);
    }
    void OnMapStart(const YAML::Mark& mark, const std::string&, YAML::anchor_t,
                    YAML::EmitterStyle::value) override {
        open(mark);
    }
    void OnSequenceEnd() override { --depth_; }
    void OnMapEnd() override { --depth_; }

private:
    [[noreturn]] void refuse_extra(const YAML::Mark& mark) const {
        refuse_yaml(source_, mark.line,
                    "a second document, or stray text, starts here; keep one document in a file, "
                    "without `---` between its parts");
    }

    void count(const YAML::Mark& mark) {
        if (document_ > 0) {
            refuse_extra(start_);
        }
        if (++nodes_ > yaml_node_limit) {
            refuse_yaml(source_, mark.line,
                        fmt::format("more than the limit of {} values", yaml_node_limit));
        }
    }

    void open(const YAML::Mark& mark) {
        count(mark);
        if (++depth_ > yaml_depth_limit) {
            refuse_yaml(source_, mark.line,
                        fmt::format("nested more than {} deep", yaml_depth_limit));
        }
    }

    std::string_view source_;
    YAML::Mark start_;
    int document_ = 0;
    int depth_ = 0;
    std::size_t nodes_ = 0;
};

struct YamlConverter {
    std::string_view source;
    std::size_t nodes = 0;
    std::size_t bytes = 0;

    [[noreturn]] void refuse(const YAML::Mark& mark, const std::string& problem) const {
        refuse_yaml(source, mark.line, problem);
    }

    const std::string& text_of(const YAML::Node& node) {
        bytes += node.Scalar().size();
        if (bytes > yaml_text_limit) {
            refuse(node.Mark(), fmt::format("more than {} MiB of text once aliases are expanded",
                                            yaml_text_limit >> 20));
        }
        return node.Scalar();
    }

    Value convert_scalar(const YAML::Node& node) {
        const std::string& tag = node.Tag();
        const auto is_core = [&](const char* type) {
            return tag == std::string("tag:yaml.org,2002:") + type;
        };
        if (tag == "?" || is_core("int") || is_core("float") || is_core("bool")) {
            return plain_scalar(text_of(node));
        }
        if (tag != "!" && !is_core("str")) {
            refuse(node.Mark(),
                   fmt::format("the tag '{}' is not read; for text that starts with !, use quotes",
                               tag));
        }
        return text_of(node);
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
            value = convert_scalar(node);
        } else if (node.IsSequence()) {
            value = Value::list();
            for (const YAML::Node& item : node) {
                value.items().push_back(convert(item, depth + 1));
            }
        } else if (node.IsMap()) {
            value = convert_map(node, depth);
        }
        value.set_origin(origin_of(source, node.Mark().line));
        return value;
    }

    Value convert_map(const YAML::Node& node, int depth) {
        Value map = Value::map();
        for (const auto& entry : node) {
            if (!entry.first.IsScalar()) {
                refuse(entry.first.Mark(), "a key must be a plain name");
            }
            const std::string& key = text_of(entry.first);
            if (map.find(key) != nullptr) {
                refuse(entry.first.Mark(), fmt::format("'{}' is given twice; remove one", key));
            }
            Value item = convert(entry.second, depth + 1);
            item.set_origin(origin_of(source, entry.first.Mark().line));
            add(map, key, std::move(item));
        }
        return map.find("<<") == nullptr ? map : merged(map);
    }

    static void add(Value& map, const std::string& key, Value item) {
        if (map.keys().size() >= yaml_key_limit) {
            item.refuse(fmt::format("more than the limit of {} keys in one map", yaml_key_limit));
        }
        map.set(key, std::move(item));
    }

    /// `<<: *base` brings in the keys that the map lacks. Of several bases, the first wins.
    static Value merged(const Value& own) {
        const Value& bases = own["<<"];
        Value map = Value::map();
        for (const Value& base : bases.is_list() ? bases.items() : std::vector{bases}) {
            if (!base.is_map()) {
                bases.refuse("`<<` takes a map, such as *base, or a list of maps");
            }
            for (std::size_t i = 0; i < base.keys().size(); ++i) {
                if (map.find(base.keys()[i]) == nullptr) {
                    add(map, base.keys()[i], base.items()[i]);
                }
            }
        }
        for (std::size_t i = 0; i < own.keys().size(); ++i) {
            add(map, own.keys()[i], own.items()[i]);
        }
        map.erase("<<");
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
        const std::string lines = checked_lines(text, source);
        // yaml-cpp lets a quote stay open at the end of a file, but not before a document's end.
        const YamlCensus census(lines + "\n...\n", source);
        return converter.convert(YAML::Load(lines), 0);
    } catch (const YAML::Exception& error) {
        converter.refuse(error.mark, fmt::format("not valid YAML: {}; check the indentation, "
                                                 "brackets and quotes here",
                                                 error.msg));
    }
}

Value read_yaml(const std::filesystem::path& path) {
    return parse_yaml(to_utf8(read_file(path, yaml_byte_limit), path.string()), path.string());
}

std::string to_yaml(const Value& value) {
    return emitted(value, false) + "\n";
}

std::string to_yaml_line(const Value& value) {
    return emitted(value, true);
}

}  // namespace bnf
