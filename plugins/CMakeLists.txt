add_library(bnf_sdk INTERFACE)
add_library(bnf::sdk ALIAS bnf_sdk)
target_include_directories(bnf_sdk INTERFACE
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_compile_features(bnf_sdk INTERFACE cxx_std_20)
# What <bnf/vectorised.hpp> needs. None of these changes a result, as -ffast-math would.
target_compile_options(bnf_sdk INTERFACE -fopenmp-simd -fno-math-errno -fno-trapping-math)

include(cmake/BnfAddPlugin.cmake)

bnf_share(templates "${CMAKE_CURRENT_SOURCE_DIR}/templates")

bnf_test(sdk SOURCES tests/helpers_test.cpp tests/situations_test.cpp)
