#include "registry/library.hpp"

#include "registry/descriptor.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <boost/dll/shared_library.hpp>

#include <map>
#include <mutex>
#include <set>

namespace bnf {
namespace {

const BnfDescriptor& open_descriptor(const std::filesystem::path& file) {
    namespace mode = boost::dll::load_mode;
    // RTLD_NODELETE keeps the code mapped for as long as any object or exception may need it.
    const auto flags = mode::rtld_now | mode::rtld_local | static_cast<mode::type>(RTLD_NODELETE);
    const boost::dll::shared_library library(std::filesystem::absolute(file).string(), flags);
    if (!library.has("bnf_plugin")) {
        throw InputError("it exports no bnf_plugin; a plugin's source ends with BNF_PLUGIN(Class)");
    }
    // One copy for each library, which lasts as the library does.
    static std::mutex mutex;
    static std::map<const void*, BnfDescriptor> copies;
    const std::scoped_lock lock(mutex);
    const void* exported = &library.get<const char>("bnf_plugin");
    return copies.try_emplace(exported, read_descriptor<BnfDescriptor>(exported)).first->second;
}

void check_abi(const BnfDescriptor& descriptor) {
    const auto require = [](bool same, std::string_view what, auto theirs, auto ours) {
        if (!same) {
            throw InputError(fmt::format(
                "its {} is {}, but this bnf's is {}; rebuild it against this installation", what,
                theirs, ours));
        }
    };
    require(descriptor.abi_version == BNF_ABI_VERSION, "ABI version", descriptor.abi_version,
            BNF_ABI_VERSION);
    require(descriptor.size >= least_descriptor_size, "descriptor size", descriptor.size,
            sizeof(BnfDescriptor));
    const std::string_view standard =
        descriptor.standard_library != nullptr ? descriptor.standard_library : "unnamed";
    require(standard == BNF_STANDARD_LIBRARY, "standard library", standard, BNF_STANDARD_LIBRARY);
    if (descriptor.kind > static_cast<std::uint32_t>(Kind::covariance) ||
        descriptor.declare == nullptr || descriptor.create == nullptr) {
        throw InputError("its descriptor is incomplete, or of a kind that this bnf does not know");
    }
}

void check_declaration(const Declaration& declaration, Kind kind) {
    const auto check_name = [](const std::string& name) {
        if (name.empty() ||
            name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string::npos) {
            throw InputError(fmt::format(
                "it declares the name '{}'; use lower-case letters, digits and underscores", name));
        }
    };
    check_name(declaration.name);
    if (declaration.version.empty() || declaration.summary.empty()) {
        throw InputError("it must declare a version and a summary");
    }
    std::set<std::string> taken{"type"};
    if (kind == Kind::model) {
        taken.insert({"transform", "residual"});
    }
    for (const Option& option : declaration.options) {
        check_name(option.name);
        if (!taken.insert(option.name).second) {
            throw InputError(
                fmt::format("its option '{}' is declared twice, or is reserved", option.name));
        }
    }
}

}  // namespace

PluginLibrary load_plugin_library(const std::filesystem::path& file) {
    try {
        const BnfDescriptor& descriptor = open_descriptor(file);
        check_abi(descriptor);
        PluginLibrary library{file, static_cast<Kind>(descriptor.kind), {}, &descriptor};
        descriptor.declare(&library.declaration);
        check_declaration(library.declaration, library.kind);
        return library;
    } catch (const std::exception& error) {
        throw InputError(fmt::format("cannot load the plugin {}: {}", file.string(), error.what()));
    }
}

}  // namespace bnf
