// Streams the XML in a zip archive through Expat, in bounded memory.
#pragma once

#include "io/zip_archive.hpp"

namespace bnf::table {

/// Names have lost their namespace prefix.
struct XmlElement {
    std::string_view name;
    const char** attributes;

    /// Empty if it has no such attribute.
    std::string_view operator[](std::string_view key) const;
};

/// `end` gets an element's name, and the text since the last tag.
void parse_xml(const ZipArchive& archive, const std::string& member,
               FunctionRef<void(const XmlElement&)> start,
               FunctionRef<void(std::string_view, const std::string&)> end);

}  // namespace bnf::table
