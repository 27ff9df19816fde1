// The sections of one run's settings: seed, data, split, model, variogram and report.
#pragma once

#include "registry/registry.hpp"

namespace bnf {

/// Every top-level key of an experiment's file.
std::vector<std::string> experiment_keys();

/// The keys of `data`, `variogram` or `report`; empty for any other section.
std::vector<Option> section_options(std::string_view section);

/// The settings of an experiment that says nothing. Errors in them are blamed on `file`.
Value blank_settings(const std::filesystem::path& file);

/// Checks each section, and fills in their defaults.
Value resolve_settings(const Value& settings, Registry& registry);

/// The folder of the file in which a value was written; the current one for the command line.
std::filesystem::path folder_of(const Value& value);

/// Makes the paths in resolved settings absolute. A file is looked for beside the YAML file that
/// names it, and then in `data_folder`.
void locate_files(Value& settings, const std::filesystem::path& data_folder);

}  // namespace bnf
