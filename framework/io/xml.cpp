#include "io/xml.hpp"

#include "table/limits.hpp"

#include <expat.h>
#include <fmt/core.h>

#include <exception>

namespace bnf::table {
namespace {

std::string_view local_name(std::string_view name) {
    return name.substr(name.find(':') + 1);
}

struct XmlParse {
    XML_Parser parser;
    const std::string& source;
    FunctionRef<void(const XmlElement&)> start;
    FunctionRef<void(std::string_view, const std::string&)> end;
    std::string text{};
    std::size_t depth = 0;
    std::size_t since_tag = 0;  ///< bytes, which Expat may be holding
    std::exception_ptr error{};

    [[noreturn]] void refuse(std::string_view problem) const {
        throw InputError(
            fmt::format("{} is damaged, or is no workbook: {}; save it again", source, problem));
    }

    /// No exception may pass through Expat's own frames.
    static void guarded(void* data, FunctionRef<void(XmlParse&)> action) {
        XmlParse& parse = *static_cast<XmlParse*>(data);
        try {
            if (!parse.error) {
                action(parse);
            }
        } catch (...) {
            parse.error = std::current_exception();
            XML_StopParser(parse.parser, XML_FALSE);
        }
    }

    static void on_start(void* data, const char* name, const char** attributes) {
        guarded(data, [&](XmlParse& parse) {
            if (++parse.depth > xml_depth_limit) {
                parse.refuse(
                    fmt::format("it is nested deeper than the limit of {}", xml_depth_limit));
            }
            parse.start({local_name(name), attributes});
            parse.text.clear();
            parse.since_tag = 0;
        });
    }

    static void on_end(void* data, const char* name) {
        guarded(data, [&](XmlParse& parse) {
            --parse.depth;
            parse.end(local_name(name), parse.text);
            parse.text.clear();
        });
    }

    static void on_text(void* data, const char* text, int length) {
        guarded(data, [&](XmlParse& parse) { parse.text.append(text, length); });
    }

    static void on_doctype(void* data, const char* /*name*/, const char* /*system*/,
                           const char* /*owner*/, int /*subset*/) {
        guarded(data, [](XmlParse& parse) { parse.refuse("it has a document type declaration"); });
    }

    void feed(std::string_view bytes) {
        since_tag += bytes.size();
        if (since_tag > line_limit) {
            refuse(fmt::format("a cell is longer than the limit of {} MiB", line_limit >> 20));
        }
        if (XML_Parse(parser, bytes.data(), int(bytes.size()), int(bytes.empty())) !=
            XML_STATUS_OK) {
            if (error) {
                std::rethrow_exception(error);
            }
            refuse(XML_ErrorString(XML_GetErrorCode(parser)));
        }
    }
};

}  // namespace

std::string_view XmlElement::operator[](std::string_view key) const {
    for (const char** pair = attributes; *pair != nullptr; pair += 2) {
        if (local_name(pair[0]) == key) {
            return pair[1];
        }
    }
    return "";
}

void parse_xml(const ZipArchive& archive, const std::string& member,
               FunctionRef<void(const XmlElement&)> start,
               FunctionRef<void(std::string_view, const std::string&)> end) {
    const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate(nullptr),
                                                                         XML_ParserFree);
    XmlParse parse{parser.get(), archive.name(), start, end};
    XML_SetUserData(parser.get(), &parse);
    XML_SetElementHandler(parser.get(), XmlParse::on_start, XmlParse::on_end);
    XML_SetCharacterDataHandler(parser.get(), XmlParse::on_text);
    XML_SetStartDoctypeDeclHandler(parser.get(), XmlParse::on_doctype);
    archive.read(member, [&](std::string_view bytes) { parse.feed(bytes); });
    parse.feed("");
}

}  // namespace bnf::table
