// The readers take file names, and a fuzzer has only bytes.
#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <string>
#include <string_view>

namespace bnf::fuzz {

/// The name of a file in memory that holds `bytes` until the next call.
inline std::string memory_file(std::string_view bytes) {
    static const int descriptor = ::memfd_create("input", 0);
    if (::ftruncate(descriptor, 0) != 0 ||
        ::pwrite(descriptor, bytes.data(), bytes.size(), 0) != static_cast<ssize_t>(bytes.size())) {
        std::abort();
    }
    return "/proc/self/fd/" + std::to_string(descriptor);
}

}  // namespace bnf::fuzz
