// Reading a descriptor that may be shorter or longer than ours.
#pragma once

#include <bnf/plugin.hpp>

#include <algorithm>
#include <cstddef>
#include <cstring>

namespace bnf {

/// As first released, when `create` was the last field.
inline constexpr std::size_t least_descriptor_size =
    offsetof(BnfDescriptor, create) + sizeof(void*);

/// Reads only the size that the plugin declares. Fields that it is too old to have are zero.
template <class Descriptor>
Descriptor read_descriptor(const void* exported) {
    Descriptor copy{};
    std::memcpy(&copy, exported, offsetof(Descriptor, standard_library));
    std::memcpy(&copy, exported, std::min<std::size_t>(copy.size, sizeof copy));
    return copy;
}

}  // namespace bnf
