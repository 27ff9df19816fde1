#include "store/envelope.hpp"

#include <bnf/archive.hpp>

#include <fmt/core.h>
#include <zlib.h>

namespace bnf {
namespace {

constexpr std::size_t envelope_head = 8 + 4 + 8;
constexpr std::size_t envelope_tail = 4;

std::uint32_t checksum(std::string_view bytes) {
    return static_cast<std::uint32_t>(
        crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

}  // namespace

std::string Envelope::seal(std::string_view content) const {
    Writer head;
    head.put(format, content.size());
    std::string bytes;
    bytes.reserve(envelope_head + content.size() + envelope_tail);
    bytes.append(signature).append(head.bytes()).append(content);
    Writer tail;
    tail.put(checksum(bytes));
    bytes += tail.bytes();
    return bytes;
}

std::string_view Envelope::open(std::string_view bytes) const {
    if (!signature.starts_with(bytes.substr(0, signature.size()))) {
        throw InputError(fmt::format("it is not {}", what));
    }
    if (bytes.size() < envelope_head + envelope_tail) {
        throw InputError(
            fmt::format("it is truncated, with only {} bytes; copy it again", bytes.size()));
    }
    std::uint32_t stored_format = 0;
    std::size_t size = 0;
    Reader(bytes.substr(signature.size())).get(stored_format, size);
    if (stored_format > format) {
        throw InputError(
            fmt::format("it has format {}, but this bnf reads up to format {}; install a newer bnf",
                        stored_format, format));
    }
    const std::size_t present = bytes.size() - envelope_head - envelope_tail;
    if (size > present) {
        throw InputError(
            fmt::format("it is truncated, and lacks {} bytes; copy it again", size - present));
    }
    std::uint32_t stored_checksum = 0;
    Reader(bytes.substr(envelope_head + present)).get(stored_checksum);
    if (size != present || stored_checksum != checksum(bytes.substr(0, envelope_head + present))) {
        throw InputError("it is corrupted, for its checksum does not match; copy it again");
    }
    return bytes.substr(envelope_head, size);
}

}  // namespace bnf
