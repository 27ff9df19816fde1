#include "support/unicode.hpp"

#include <bnf/errors.hpp>

#include <fmt/core.h>
#include <iconv.h>
#include <boost/locale/utf.hpp>

#include <array>
#include <cerrno>
#include <cstdint>
#include <iterator>

namespace bnf {

namespace utf = boost::locale::utf;

bool is_utf8(std::string_view bytes) {
    for (const char *at = bytes.data(), *end = at + bytes.size(); at != end;) {
        if (!utf::is_valid_codepoint(utf::utf_traits<char>::decode(at, end))) {
            return false;
        }
    }
    return true;
}

std::string from_windows_1252(std::string_view bytes) {
    // Bytes 0x80 to 0x9F; the rest equal their code points. iconv refuses the five unassigned ones,
    // which Windows itself passes through.
    constexpr std::u16string_view upper = u"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ";
    static_assert(upper.size() == 32);
    std::string utf8;
    for (const char byte : bytes) {
        const unsigned code = static_cast<unsigned char>(byte);
        utf::utf_traits<char>::encode(code >= 0x80 && code < 0xA0 ? upper[code - 0x80] : code,
                                      std::back_inserter(utf8));
    }
    return utf8;
}

std::string wide_encoding(std::string_view first_bytes) {
    using namespace std::string_view_literals;
    if (first_bytes.starts_with("\xFF\xFE\0\0"sv)) {
        return "UTF-32LE";
    }
    if (first_bytes.starts_with("\0\0\xFE\xFF"sv)) {
        return "UTF-32BE";
    }
    // Without a mark, digits and Latin letters leave every other byte zero.
    const std::string_view sample = first_bytes.substr(0, 4096);
    std::array<std::size_t, 2> zeros{};
    for (std::size_t at = 0; at < sample.size(); ++at) {
        zeros.at(at % 2) += sample[at] == '\0' ? 1 : 0;
    }
    const auto mostly_at = [&](std::size_t side) {
        return zeros.at(side) > sample.size() / 4 && zeros.at(1 - side) <= sample.size() / 32;
    };
    if (sample.starts_with("\xFF\xFE") || mostly_at(1)) {
        return "UTF-16LE";
    }
    return sample.starts_with("\xFE\xFF") || mostly_at(0) ? "UTF-16BE" : "";
}

Transcoder::Transcoder(std::string encoding, std::string source)
    : encoding_(std::move(encoding)),
      source_(std::move(source)),
      converter_(::iconv_open("UTF-8", encoding_.c_str())) {
    if (reinterpret_cast<std::intptr_t>(converter_) == -1) {
        throw InputError(fmt::format("{}: the encoding '{}' is unknown; `iconv -l` lists the names",
                                     source_, encoding_));
    }
}

Transcoder::~Transcoder() {
    ::iconv_close(converter_);
}

void Transcoder::append(std::string_view bytes, std::string& utf8) {
    pending_ += bytes;
    char* from = pending_.data();
    std::size_t unread = pending_.size();
    std::size_t room = 4 * unread;
    utf8.resize(utf8.size() + room);
    char* to = utf8.data() + utf8.size() - room;
    const bool stopped = ::iconv(converter_, &from, &unread, &to, &room) == std::size_t(-1);
    if (stopped && errno != EINVAL) {
        throw InputError(
            fmt::format("{} is not valid {} text; save it again as UTF-8", source_, encoding_));
    }
    utf8.resize(utf8.size() - room);
    pending_.erase(0, pending_.size() - unread);
}

void Transcoder::finish() const {
    if (!pending_.empty()) {
        throw InputError(fmt::format("{} ends within a {} character; the file is cut short",
                                     source_, encoding_));
    }
}

std::string to_utf8(std::string_view bytes, const std::string& source) {
    constexpr std::string_view mark = "\xEF\xBB\xBF";
    std::string converted;
    if (const std::string encoding = wide_encoding(bytes); !encoding.empty()) {
        Transcoder transcoder(encoding, source);
        transcoder.append(bytes, converted);
        transcoder.finish();
        bytes = converted;
    }
    while (bytes.starts_with(mark)) {
        bytes.remove_prefix(mark.size());
    }
    return is_utf8(bytes) ? std::string(bytes) : from_windows_1252(bytes);
}

}  // namespace bnf
