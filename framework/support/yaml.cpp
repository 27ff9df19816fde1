#include "support/yaml.hpp"
#include "support/lists.hpp"

#include "support/files.hpp"
#include "support/unicode.hpp"

#include <fmt/core.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <sstream>

namespace bnf {
namespace {

constexpr std::size_t yaml_byte_limit = 4 << 20;
constexpr std::size_t yaml_node_limit = 200'000;   // with aliases expanded
constexpr std::size_t yaml_text_limit = 16 << 20;  // likewise
constexpr std::size_t yaml_key_limit = 10'000;     // in one map
constexpr std::size_t yaml_depth_limit = 64;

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

void add_key(Value& map, const std::string& key, Value item) {
    if (map.keys().size() >= yaml_key_limit) {
        item.refuse(fmt::format("more than the limit of {} keys in one map", yaml_key_limit));
    }
    map.set(key, std::move(item));
}

/// `<<: *base` brings in the keys that the map lacks. Of several bases, the first wins.
Value with_merged_keys(const Value& own) {
    const Value& bases = own["<<"];
    Value map = located_at(own, Value::map());
    for (const Value& base : bases.is_list() ? bases.items() : std::vector{bases}) {
        if (!base.is_map()) {
            bases.refuse("`<<` takes a map, such as *base, or a list of maps");
        }
        for (std::size_t i = 0; i < base.keys().size(); ++i) {
            if (map.find(base.keys()[i]) == nullptr) {
                add_key(map, base.keys()[i], base.items()[i]);
            }
        }
    }
    for (std::size_t i = 0; i < own.keys().size(); ++i) {
        add_key(map, own.keys()[i], own.items()[i]);
    }
    map.erase("<<");
    return map;
}

/// Builds a Value from the parser's events, and refuses an oversized one before it takes memory.
class YamlBuilder final : public YAML::EventHandler {
public:
    YamlBuilder(const std::string& text, std::string_view source) : source_(source) {
        std::istringstream stream(text);
        YAML::Parser parser(stream);
        // After a stray comma, yaml-cpp finds empty documents without end.
        for (; parser.HandleNextDocument(*this); ++document_) {
            if (document_ > 8) {
                refuse_extra_document();
            }
        }
        if (!problem_.is_null()) {
            problem_.refuse(problem_.text());
        }
    }

    Value result;

private:
    using Mark = const YAML::Mark&;
    using Text = const std::string&;
    using Anchor = YAML::anchor_t;
    using Style = YAML::EmitterStyle::value;

    struct Node {
        Value value;
        Anchor anchor = YAML::NullAnchor;
        std::string spelling{};                         ///< of a scalar, for its use as a key
        std::size_t values = 1, bytes = 0, height = 0;  ///< with all that it holds
        Value key{};  ///< of an open map, while it waits for its value
    };

    void OnDocumentStart(Mark mark) override { document_line_ = mark.line; }
    void OnDocumentEnd() override {}
    void OnSequenceStart(Mark at, Text, Anchor id, Style) override {
        open(at, {Value::list(), id});
    }
    void OnMapStart(Mark at, Text, Anchor id, Style) override { open(at, {Value::map(), id}); }
    void OnSequenceEnd() override { close(); }
    void OnMapEnd() override { close(); }

    void OnNull(Mark mark, Anchor anchor) override {
        if (!open_.empty() || document_ == 0) {
            open(mark, {Value(), anchor});
            close();
        }
    }

    void OnScalar(Mark mark, Text tag, Anchor anchor, Text text) override {
        const auto is_core = [&](Text type) { return tag == "tag:yaml.org,2002:" + type; };
        const bool plain = tag == "?" || is_core("int") || is_core("float") || is_core("bool");
        open(mark, {plain ? plain_scalar(text) : Value(text), anchor, text, 1, text.size()});
        if (!plain && tag != "!" && !is_core("str")) {
            note(open_.back().value,
                 fmt::format("the tag '{}' is not read; for text that starts with !, use quotes",
                             tag));
        }
        close();
    }

    void OnAlias(Mark mark, Anchor anchor) override {
        if (!anchored_.contains(anchor)) {
            refuse_yaml(source_, mark.line, "an alias refers to a value that holds it");
        }
        open(mark, anchored_[anchor]);
        close();
    }

    [[noreturn]] void refuse_extra_document() const {
        refuse_yaml(source_, document_line_,
                    "a second document, or stray text, starts here; keep one document in a file, "
                    "without `---` between its parts");
    }

    void count(const Node& node) {
        values_ += node.values;
        bytes_ += node.bytes;
        if (values_ > yaml_node_limit) {
            node.value.refuse(fmt::format("more than the limit of {} values, with aliases expanded",
                                          yaml_node_limit));
        }
        if (bytes_ > yaml_text_limit) {
            node.value.refuse(fmt::format("more than {} MiB of text once aliases are expanded",
                                          yaml_text_limit >> 20));
        }
    }

    void open(Mark mark, Node node) {
        if (document_ > 0) {
            refuse_extra_document();
        }
        node.value.set_origin(origin_of(source_, mark.line));
        node.height =
            std::max<std::size_t>(node.height, node.value.is_list() || node.value.is_map());
        if (open_.size() + node.height > yaml_depth_limit) {
            node.value.refuse(fmt::format("nested more than {} deep", yaml_depth_limit));
        }
        count(node);
        open_.push_back(std::move(node));
    }

    void close() {
        Node node = std::move(open_.back());
        open_.pop_back();
        if (node.value.find("<<") != nullptr) {
            node.value = with_merged_keys(node.value);
        }
        if (const Anchor anchor = std::exchange(node.anchor, YAML::NullAnchor)) {
            count(node);  // the copy takes memory too
            anchored_[anchor] = node;
        }
        if (open_.empty()) {
            result = std::move(node.value);
            return;
        }
        Node& parent = open_.back();
        parent.values += node.values;
        parent.bytes += node.bytes;
        parent.height = std::max(parent.height, node.height + 1);
        if (parent.value.is_list()) {
            parent.value.items().push_back(std::move(node.value));
        } else if (!parent.key.is_null()) {
            const Value key = std::exchange(parent.key, Value());
            add_key(parent.value, key.text(), located_at(key, std::move(node.value)));
        } else {
            if (!node.value.is_scalar()) {
                note(node.value, "a key must be a plain name");
            } else if (parent.value.find(node.spelling) != nullptr) {
                note(node.value, fmt::format("'{}' is given twice; remove one", node.spelling));
            }
            parent.key = located_at(node.value, node.spelling);
        }
    }

    /// Kept until the end, since an error of syntax, such as an open bracket, may be its cause.
    void note(const Value& place, const std::string& problem) {
        problem_ = problem_.is_null() ? located_at(place, problem) : problem_;
    }

    Value problem_;
    std::string_view source_;
    std::vector<Node> open_;
    std::map<Anchor, Node> anchored_;
    int document_ = 0, document_line_ = 0;
    std::size_t values_ = 0, bytes_ = 0;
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
        const bool has_maps =
            std::ranges::any_of(value.items(), [](const Value& item) { return item.is_map(); });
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
    try {
        const std::string lines = checked_lines(text, source);
        // yaml-cpp lets a quote stay open at the end of a file, but not before a document's end.
        return YamlBuilder(lines + (lines.ends_with('\n') ? "...\n" : "\n...\n"), source).result;
    } catch (const YAML::Exception& error) {
        refuse_yaml(
            source, error.mark.line,
            fmt::format("not valid YAML: {}; check the indentation, brackets and quotes here",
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
