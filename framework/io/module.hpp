// Loads the optional modules.
#pragma once

#include "io/modules/interfaces.hpp"

namespace bnf::table {

/// These throw an InputError that names `file` and says what to install, if the module is absent.
const ParquetModule& parquet_module(const std::string& file);
const GisModule& gis_module(const std::string& file);

}  // namespace bnf::table
