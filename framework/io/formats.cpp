#include "io/formats.hpp"

#include "io/csv_reader.hpp"
#include "io/gis.hpp"
#include "io/members.hpp"
#include "io/memory.hpp"
#include "io/netcdf_reader.hpp"
#include "io/parquet.hpp"
#include "io/workbook.hpp"
#include "io/zip_archive.hpp"
#include "table/text.hpp"

#include <fmt/core.h>

#include <filesystem>

namespace bnf::table {
namespace {

/// Archives also hold notes, pictures, and the hidden files of the system that packed them.
bool may_be_table(const std::filesystem::path& member) {
    return !member.filename().string().starts_with('.') &&
           !member.string().starts_with("__MACOSX/") &&
           !has_word(member.stem().string(), {"readme", "license", "licence", "citation"}) &&
           !is_one_of(lowered(member.extension().string()),
                      {".pdf", ".html", ".htm", ".xml", ".json", ".md", ".doc", ".docx", ".rtf",
                       ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".yaml", ".yml", ".r", ".py"});
}

std::unique_ptr<TableReader> open_any(const Input& input, const Settings& settings, bool report,
                                      bool unpacked);

std::unique_ptr<TableReader> open_zip(const Input& input, const Settings& settings, bool report,
                                      bool unpacked) {
    const auto archive = std::make_shared<ZipArchive>(input, settings);
    if (archive->has("xl/workbook.xml")) {
        return open_members(input.name(), sheets_of(archive), MemberKind::sheet, settings, report);
    }
    if (archive->has("xl/workbook.bin") || archive->has("mimetype")) {
        throw InputError(fmt::format(
            "{} is a kind of spreadsheet that bnf does not read; save it as .xlsx or CSV",
            input.name()));
    }
    if (unpacked) {
        throw InputError(fmt::format(
            "{} is an archive within an archive, past the limit of one level; unpack the outer one",
            input.name()));
    }
    if (holds_features(*archive)) {
        return open_members(input.name(), layers_of(input, settings), MemberKind::layer, settings,
                            report);
    }
    std::vector<Member> files;
    for (const std::string& name : archive->names()) {
        if (may_be_table(name)) {
            files.push_back({name, [archive, name](const Settings& own, bool tell) {
                                 return open_any(Input(archive->unpack(name)), own, tell, true);
                             }});
        }
    }
    return open_members(input.name(), std::move(files), MemberKind::file, settings, report);
}

std::unique_ptr<TableReader> open_any(const Input& input, const Settings& settings, bool report,
                                      bool unpacked) {
    const FileKind kind = input.kind();
    if (!settings.form.sheets.empty() &&
        (kind == FileKind::text || kind == FileKind::netcdf || kind == FileKind::parquet)) {
        settings.given["sheet"].refuse(fmt::format(
            "{} holds one table, so data.sheet has no effect; remove it", input.name()));
    }
    switch (kind) {
        case FileKind::netcdf:
            return open_netcdf(input, settings, report);
        case FileKind::zip:
            return open_zip(input, settings, report, unpacked);
        case FileKind::old_workbook:
            return open_members(input.name(), old_sheets_of(input), MemberKind::sheet, settings,
                                report);
        case FileKind::parquet:
            return open_parquet(input, settings);
        case FileKind::geojson:
        case FileKind::features:
            return open_members(input.name(), layers_of(input, settings), MemberKind::layer,
                                settings, report);
        case FileKind::raster:
            throw InputError(fmt::format(
                "{} is a raster, not a table; to sample an input from it, name the input: "
                "`data.rasters: {{NAME: FILE}}`, or --with NAME=FILE",
                input.name()));
        default:
            return open_csv(input, settings, report);
    }
}

}  // namespace

std::unique_ptr<TableReader> open_table(const Input& input, const Settings& settings, bool report) {
    if (auto table = table_in_memory(input.path())) {
        return std::make_unique<SlicedTable>(std::move(table));
    }
    return open_any(input, settings, report, false);
}

}  // namespace bnf::table
