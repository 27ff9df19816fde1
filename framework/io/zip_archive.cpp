#include "io/zip_archive.hpp"

#include "table/limits.hpp"
#include "table/text.hpp"

#include <fmt/core.h>
#include <zip.h>

#include <algorithm>
#include <filesystem>

namespace bnf::table {

ZipArchive::ZipArchive(const Input& input, const Settings& settings) : name_(input.name()) {
    zip_t* opened = zip_open(input.path().c_str(), ZIP_RDONLY, nullptr);
    if (opened == nullptr) {
        throw InputError(fmt::format(
            "{} is a zip archive or workbook that is damaged or cut short; copy it again", name_));
    }
    archive_.reset(opened, zip_discard);
    const auto count = static_cast<std::size_t>(zip_get_num_entries(opened, 0));
    if (count > archive_member_limit) {
        throw InputError(fmt::format(
            "{} holds more than the limit of {}; unpack it, and name the tables in data.path",
            name_, counted(archive_member_limit, "file")));
    }
    const std::size_t packed = std::filesystem::file_size(input.path());
    std::size_t bytes = 0;
    for (std::size_t index = 0; index < count; ++index) {
        if (zip_stat_t stat; zip_stat_index(opened, index, 0, &stat) == 0 &&
                             !std::string_view(stat.name).ends_with('/')) {
            names_.emplace_back(stat.name);
            bytes += std::min<std::size_t>(stat.size, SIZE_MAX / 2);
            check_unpacked_size(bytes, packed, name_, settings);
        }
    }
    std::sort(names_.begin(), names_.end());
    names_.erase(std::unique(names_.begin(), names_.end()), names_.end());
}

bool ZipArchive::has(const std::string& member) const {
    return zip_name_locate(archive_.get(), member.c_str(), ZIP_FL_NOCASE) >= 0;
}

void ZipArchive::read(const std::string& member, FunctionRef<void(std::string_view)> take) const {
    const auto unreadable = [&](const char* cause) {
        return InputError(fmt::format(
            "cannot unpack {} from {}: {}; copy the file again, or unpack it with another program",
            shown(member), name_, cause));
    };
    const zip_flags_t flags = std::ranges::binary_search(names_, member) ? 0 : ZIP_FL_NOCASE;
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
        zip_fopen(archive_.get(), member.c_str(), flags), zip_fclose);
    zip_stat_t stat;
    if (!file || zip_stat(archive_.get(), member.c_str(), flags, &stat) != 0) {
        throw unreadable(zip_strerror(archive_.get()));
    }
    std::string block(1 << 16, '\0');
    std::size_t total = 0;
    while (const zip_int64_t got = zip_fread(file.get(), block.data(), block.size())) {
        if (got < 0) {
            throw unreadable(zip_file_strerror(file.get()));
        }
        total += static_cast<std::size_t>(got);
        if (total > stat.size) {
            throw unreadable("it is larger than the archive says");
        }
        take({block.data(), static_cast<std::size_t>(got)});
    }
}

TemporaryFile ZipArchive::unpack(const std::string& member) const {
    TemporaryFile file(fmt::format("{}, file {}", name_, shown(member)));
    read(member, [&](std::string_view bytes) { file.write(bytes); });
    return file;
}

}  // namespace bnf::table
