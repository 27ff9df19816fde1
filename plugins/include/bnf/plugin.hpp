// The one symbol that a plugin library exports.
#pragma once

#include <bnf/declaration.hpp>
#include <bnf/host.hpp>

#include <cstdint>
#include <type_traits>

#define BNF_ABI_VERSION 1

// Strings, vectors and exceptions cross the boundary, so both sides must lay them out alike.
#if defined(_LIBCPP_VERSION) && _LIBCPP_ABI_VERSION == 1
#define BNF_STANDARD_LIBRARY "libc++ abi 1"
#elif defined(_LIBCPP_VERSION)
#define BNF_STANDARD_LIBRARY "libc++ unstable abi"
#elif defined(_GLIBCXX_DEBUG)
#define BNF_STANDARD_LIBRARY "libstdc++ debug mode"
#elif defined(__GLIBCXX__) && _GLIBCXX_USE_CXX11_ABI
#define BNF_STANDARD_LIBRARY "libstdc++ cxx11 abi"
#elif defined(__GLIBCXX__)
#define BNF_STANDARD_LIBRARY "libstdc++ old abi"
#else
#error "bnf plugins need libstdc++ or libc++"
#endif

extern "C" {

/// Exported as `bnf_plugin`. The host reads each field only if those before it were acceptable.
struct BnfDescriptor {
    std::uint32_t abi_version;
    std::uint32_t size;
    const char* standard_library;
    std::uint32_t kind;
    /// Fills in a bnf::Declaration.
    void (*declare)(void* declaration);
    /// From a bnf::Value of resolved options and a bnf::Host, to a new bnf::Interface.
    void* (*create)(const void* options, void* host);
};
}

namespace bnf::detail {

template <class Plugin>
void declare(void* declaration) {
    *static_cast<Declaration*>(declaration) = Plugin::declare();
}

template <class Plugin>
void* create([[maybe_unused]] const void* options, [[maybe_unused]] void* host) {
    Interface* plugin = nullptr;
    if constexpr (std::is_constructible_v<Plugin, const Value&, Host&>) {
        plugin = new Plugin(*static_cast<const Value*>(options), *static_cast<Host*>(host));
    } else if constexpr (std::is_constructible_v<Plugin, const Value&>) {
        plugin = new Plugin(*static_cast<const Value*>(options));
    } else {
        plugin = new Plugin();
    }
    return plugin;
}

}  // namespace bnf::detail

/// Exports a class as this library's plugin; write it once, outside any namespace. The class has
/// `static Declaration declare()`, and a constructor from `(const Value& options, Host&)`, from
/// `(const Value& options)` or from nothing. Constructors are cheap and refuse options that do not
/// go together: the host calls them to validate a whole study before it starts.
#define BNF_PLUGIN(Class)                                                      \
    extern "C" __attribute__((visibility("default")))                          \
    const BnfDescriptor bnf_plugin = {BNF_ABI_VERSION,                         \
                                      sizeof(BnfDescriptor),                   \
                                      BNF_STANDARD_LIBRARY,                    \
                                      static_cast<std::uint32_t>(Class::kind), \
                                      &::bnf::detail::declare<Class>,          \
                                      &::bnf::detail::create<Class>};
