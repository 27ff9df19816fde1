// Short names for content, the same on every machine. They guard against accidents, not against
// forgery. Result folders store them, so their values must never change.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace bnf::numerics {

/// The 64-bit FNV-1a hash.
inline std::uint64_t hash(std::string_view bytes) {
    std::uint64_t value = 0xcbf29ce484222325;
    for (const char byte : bytes) {
        value = (value ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
    }
    return value;
}

/// In sixteen digits.
inline std::string hexadecimal(std::uint64_t value) {
    std::string digits;
    for (int shift = 60; shift >= 0; shift -= 4) {
        digits += "0123456789abcdef"[(value >> shift) & 15];
    }
    return digits;
}

inline std::string digest(std::string_view bytes) {
    return hexadecimal(hash(bytes));
}

}  // namespace bnf::numerics
