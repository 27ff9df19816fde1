#include "io/module.hpp"

#include "support/installation.hpp"

#include <bnf/errors.hpp>

#include <dlfcn.h>
#include <fmt/core.h>

namespace bnf::table {
namespace {

const void* load_module(const char* module, const std::string& file, const char* need,
                        const char* other_way) {
    const std::filesystem::path path = builtin_plugin_folder().parent_path() / module;
    void* library = ::dlopen(path.c_str(), RTLD_NOW | RTLD_NODELETE);
    void* entry = library != nullptr ? ::dlsym(library, "bnf_format_module") : nullptr;
    if (entry == nullptr) {
        throw InputError(fmt::format(
            "{} needs {}, which this bnf {}; run scripts/formats in bnf's source folder to install "
            "it and build again, or {}",
            file, need,
            exists(path) ? fmt::format("cannot load ({})", ::dlerror()) : "was built without",
            other_way));
    }
    return reinterpret_cast<decltype(&bnf_format_module)>(entry)();
}

}  // namespace

const ParquetModule& parquet_module(const std::string& file) {
    return *static_cast<const ParquetModule*>(
        load_module("parquet.so", file, "Apache Arrow (pyarrow's libraries)", "use CSV"));
}

const GisModule& gis_module(const std::string& file) {
    return *static_cast<const GisModule*>(
        load_module("gis.so", file, "GDAL (libgdal-dev)",
                    "use CSV for tables, GeoJSON for regions and NetCDF for grids"));
}

}  // namespace bnf::table
