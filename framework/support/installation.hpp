// Where this copy of bnf keeps its files. Nothing is fixed at build time, so a copy can be moved.
#pragma once

#include <filesystem>
#include <string_view>

namespace bnf {

std::string_view version();

/// The folder above the bin/ or lib/ that holds this code.
std::filesystem::path installation_prefix();

std::filesystem::path builtin_plugin_folder();

/// Presets, templates and the report's assets.
std::filesystem::path share_folder();

}  // namespace bnf
