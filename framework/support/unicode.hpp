// Text as editors and spreadsheets save it, turned into UTF-8.
#pragma once

#include <string>
#include <string_view>

namespace bnf {

bool is_utf8(std::string_view bytes);

std::string from_windows_1252(std::string_view bytes);

/// "UTF-16LE" and the like, from a file's byte-order mark or its pattern of zero bytes. Empty for
/// a file whose characters start at one byte.
std::string wide_encoding(std::string_view first_bytes);

/// Converts a stream piece by piece; a character may straddle two pieces.
class Transcoder {
public:
    /// Takes iconv's names. `source` names the file in messages.
    Transcoder(std::string encoding, std::string source);
    Transcoder(const Transcoder&) = delete;
    Transcoder& operator=(const Transcoder&) = delete;
    ~Transcoder();

    void append(std::string_view bytes, std::string& utf8);
    /// Refuses a stream that ended within a character.
    void finish() const;

private:
    std::string encoding_;
    std::string source_;
    std::string pending_;
    void* converter_;
};

/// A whole file in UTF-8, UTF-16, UTF-32 or else Windows-1252, without its byte-order mark.
std::string to_utf8(std::string_view bytes, const std::string& source);

}  // namespace bnf
