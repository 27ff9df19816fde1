// Reading whole files, and writing them so that no reader ever sees half of one.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace bnf {

/// Throws an InputError that names the file if it cannot be read or exceeds `limit` bytes.
std::string read_file(const std::filesystem::path& path, std::size_t limit);

/// The files in a folder that a pattern such as `rain/*.csv` matches, sorted. Nothing if the name
/// has no wildcard, or is itself the name of a file.
std::vector<std::string> files_matching(const std::filesystem::path& folder,
                                        const std::string& pattern);

/// Writes beside the destination and renames on commit(). Without a commit, or after any error,
/// whatever was at the destination is untouched and the temporary file is removed. A destination
/// that is a pipe or a device is written directly. A file that is replaced passes on its
/// permissions.
class AtomicFile {
public:
    /// Throws an InputError if the file cannot be created, so make it before long work.
    explicit AtomicFile(std::filesystem::path destination);
    AtomicFile(const AtomicFile&) = delete;
    AtomicFile& operator=(const AtomicFile&) = delete;
    ~AtomicFile();

    /// Not buffered: pass large pieces.
    void write(std::string_view bytes);
    void commit();

    /// For a library that must write the file by name.
    const std::filesystem::path& temporary() const { return temporary_; }

private:
    [[noreturn]] void fail() const;

    std::filesystem::path destination_;
    std::filesystem::path temporary_;
    std::optional<std::filesystem::perms> permissions_;
    int descriptor_ = -1;
};

void write_file(const std::filesystem::path& path, std::string_view bytes);

}  // namespace bnf
