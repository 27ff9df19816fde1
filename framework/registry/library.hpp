// Loading one plugin library and checking that it can be used.
#pragma once

#include <bnf/plugin.hpp>

#include <filesystem>

namespace bnf {

struct PluginLibrary {
    std::filesystem::path file;
    Kind kind = Kind::model;
    Declaration declaration;
    const BnfDescriptor* descriptor = nullptr;
};

/// The library stays loaded until the process ends. Throws an InputError that gives the file and
/// the cause.
PluginLibrary load_plugin_library(const std::filesystem::path& file);

}  // namespace bnf
