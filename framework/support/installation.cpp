#include "support/installation.hpp"

#include <dlfcn.h>
#include <link.h>

namespace bnf {

std::string_view version() {
    return BNF_VERSION;
}

std::filesystem::path installation_prefix() {
    static const std::filesystem::path prefix = [] {
        // The loader names a shared library by its path, and the main program not at all.
        static const char anchor = 0;
        Dl_info symbol{};
        link_map* object = nullptr;
        dladdr1(&anchor, &symbol, reinterpret_cast<void**>(&object), RTLD_DL_LINKMAP);
        const bool in_library = object != nullptr && object->l_name[0] != '\0';
        const char* file = in_library ? object->l_name : "/proc/self/exe";
        return std::filesystem::canonical(file).parent_path().parent_path();
    }();
    return prefix;
}

std::filesystem::path builtin_plugin_folder() {
    return installation_prefix() / BNF_PLUGIN_DIR;
}

std::filesystem::path share_folder() {
    return installation_prefix() / BNF_SHARE_DIR;
}

}  // namespace bnf
