# Parsing the standard library takes about a second for each file, so a build from scratch does it
# once for all the libraries. A compiler cache cannot keep the results, which is why it is an option.

file(CONFIGURE OUTPUT precompiled.cpp CONTENT "")
add_library(bnf_precompiled OBJECT "${bnf_BINARY_DIR}/precompiled.cpp")
target_link_libraries(bnf_precompiled PRIVATE bnf::sdk)
target_precompile_headers(bnf_precompiled PRIVATE
    <algorithm> <array> <atomic> <bit> <charconv> <chrono> <cmath> <complex> <filesystem> <fstream>
    <functional> <map> <memory> <mutex> <numbers> <numeric> <optional> <set> <span> <sstream>
    <string> <unordered_map> <utility> <vector>)

function(bnf_precompile folder)
    get_directory_property(targets DIRECTORY "${folder}" BUILDSYSTEM_TARGETS)
    foreach(target IN LISTS targets)
        get_target_property(type ${target} TYPE)
        if(target MATCHES "^(bnf_|plugin_|likelihoods_)" AND NOT target MATCHES "^bnf_(precompiled|python|peak|gis|parquet|mpi)$"
                AND type MATCHES "^(STATIC|MODULE|OBJECT)_LIBRARY$")
            target_precompile_headers(${target} REUSE_FROM bnf_precompiled)
            # A library with other flags, such as OpenMP's, reads the headers as usual.
            target_compile_options(${target} PRIVATE -Wno-invalid-pch)
        endif()
    endforeach()
    get_directory_property(folders DIRECTORY "${folder}" SUBDIRECTORIES)
    foreach(inner IN LISTS folders)
        bnf_precompile("${inner}")
    endforeach()
endfunction()

if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    bnf_precompile("${bnf_SOURCE_DIR}")
endif()
