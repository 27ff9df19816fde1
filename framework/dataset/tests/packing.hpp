// Makes zip archives and workbooks from text.
#pragma once

#include <fmt/core.h>
#include <zip.h>

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace bnf::testing {

using Files = std::map<std::string, std::string>;

inline std::filesystem::path write_zip(const std::filesystem::path& path, const Files& files) {
    zip_t* archive = zip_open(path.c_str(), ZIP_CREATE | ZIP_TRUNCATE, nullptr);
    for (const auto& [name, bytes] : files) {
        const auto index = zip_file_add(
            archive, name.c_str(), zip_source_buffer(archive, bytes.data(), bytes.size(), 0), 0);
        zip_set_file_compression(archive, index, ZIP_CM_DEFLATE, 1);
    }
    zip_close(archive);
    return path;
}

/// The files of a workbook, from each sheet's XML. Styles 1 to 4 show a date, a date and time,
/// three digits, and a number with a unit. Shared string 0 is Zürich, and 1 is rain.
inline Files workbook_files(const Files& sheets, bool from_1904 = false) {
    Files files{
        {"xl/styles.xml",
         R"(<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$-409]d\.m\.yyyy\ hh:mm;@"/>
        <numFmt numFmtId="165" formatCode="000"/><numFmt numFmtId="166" formatCode="[Red]0.0 &quot;mm/day&quot;"/></numFmts>
        <cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/>
        <xf numFmtId="165"/><xf numFmtId="166"/></cellXfs></styleSheet>)"},
        {"xl/sharedStrings.xml",
         "<sst><si><r><t>Zü</t></r><r><t>rich</t></r><rPh><t>x</t></rPh></si><si><t>rain</t></si></"
         "sst>"}};
    std::string list;
    std::string links =
        R"(<Relationship Type="/styles" Target="styles.xml"/><Relationship Type="/sharedStrings" Target="/xl/sharedStrings.xml"/>)";
    for (const auto& [name, xml] : sheets) {
        list += fmt::format(R"(<sheet name="{0}" r:id="{0}" {1}/>)", name,
                            name == "Hidden" ? "state='hidden'" : "");
        links +=
            fmt::format(R"(<Relationship Id="{0}" Type="/worksheet" Target="{0}.xml"/>)", name);
        files["xl/" + name + ".xml"] = "<worksheet>" + xml + "</worksheet>";
    }
    files["xl/workbook.xml"] = fmt::format(
        R"(<x:workbook><x:workbookPr date1904="{:d}"/>{}</x:workbook>)", from_1904, list);
    files["xl/_rels/workbook.xml.rels"] = "<Relationships>" + links + "</Relationships>";
    return files;
}

/// A cell is its own XML if it starts with `<`, a number if it is written `#STYLE:NUMBER`, and else
/// text.
inline std::string sheet_xml(const std::vector<std::vector<std::string>>& rows,
                             const std::vector<std::string>& merged = {}) {
    std::string xml = "<sheetData>";
    for (const std::vector<std::string>& row : rows) {
        xml += "<row>";
        for (const std::string& cell : row) {
            xml += cell.starts_with('<') ? cell
                   : cell.starts_with('#')
                       ? fmt::format("<c s='{}'><v>{}</v></c>", cell[1], cell.substr(3))
                       : "<c t='inlineStr'><is><t>" + cell + "</t></is></c>";
        }
        xml += "</row>";
    }
    xml += "</sheetData>";
    for (const std::string& range : merged) {
        xml += "<mergeCell ref='" + range + "'/>";
    }
    return xml;
}

}  // namespace bnf::testing
