// From a file's bytes to text: standard input, gzip and wide encodings.
#pragma once

#include "support/unicode.hpp"
#include "table/settings.hpp"

#include <memory>

struct gzFile_s;

namespace bnf::table {

/// A file that can be read more than once. Standard input (`-`) and pipes are copied to a
/// temporary file first, which lasts as long as the process.
class Input {
public:
    Input(const std::string& path, const Settings& settings);

    /// For messages.
    const std::string& name() const { return name_; }
    /// To open it by.
    const std::string& path() const { return path_; }

    bool is_netcdf() const;

private:
    std::string name_;
    std::string path_;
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
