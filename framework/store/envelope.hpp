// The frame around everything binary that bnf stores, which shows any damage before it is read.
//
//     8 bytes   signature
//     4 bytes   format number
//     8 bytes   size of the content
//     n bytes   content
//     4 bytes   CRC-32 of all the bytes before it
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace bnf {

struct Envelope {
    std::string_view signature;  ///< eight bytes
    std::uint32_t format = 0;    ///< the one written, and the newest that is read
    std::string_view what;       ///< for messages: "a bnf model"

    std::string seal(std::string_view content) const;

    /// The content, as a view of `bytes`. Throws an InputError that says what is wrong with them.
    std::string_view open(std::string_view bytes) const;
};

}  // namespace bnf
