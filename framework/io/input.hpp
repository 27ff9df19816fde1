// From a file's bytes to text: standard input, gzip and wide encodings.
#pragma once

#include "support/unicode.hpp"
#include "table/settings.hpp"

#include <cstdio>
#include <memory>
#include <optional>

struct gzFile_s;

namespace bnf::table {

/// A file without a name, which goes with its last user.
class TemporaryFile {
public:
    /// `name` is what it holds, for messages.
    explicit TemporaryFile(std::string name);

    void write(std::string_view bytes);
    /// To open it by, once all is written.
    std::string path() const;
    const std::string& name() const { return name_; }

private:
    [[noreturn]] void fail() const;

    std::string name_;
    std::shared_ptr<std::FILE> file_;
};

/// Refuses more than `data.max_gigabytes`, and growth on unpacking that no real table shows.
void check_unpacked_size(std::size_t bytes, std::size_t packed, const std::string& name,
                         const Settings& settings);

/// What a file's first bytes say that it is. A zip archive may be a workbook.
enum class FileKind { text, netcdf, zip, old_workbook, parquet, geojson, features, raster };

/// A file that can be read more than once. Standard input (`-`) and pipes are copied to a
/// temporary file first, which lasts as long as the process.
class Input {
public:
    Input(const std::string& path, const Settings& settings);
    explicit Input(const TemporaryFile& file)
        : name_(file.name()), path_(file.path()), copy_(file) {}

    /// For messages.
    const std::string& name() const { return name_; }
    /// To open it by.
    const std::string& path() const { return path_; }

    FileKind kind() const;

private:
    std::string name_;
    std::string path_;
    std::optional<TemporaryFile> copy_;
};

/// The unpacked text of a file, in pieces: UTF-8, or bytes of a code page that is not yet known.
class TextStream {
public:
    TextStream(const Input& input, const Settings& settings);

    /// Returns false at the end.
    bool append_to(std::string& text);

private:
    std::string_view next_bytes();
    void choose_encoding(std::string_view first_bytes);

    std::string name_;
    const Settings& settings_;
    std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file_;
    std::unique_ptr<Transcoder> transcoder_;
    std::string block_;
    std::size_t unpacked_ = 0;
};

}  // namespace bnf::table
