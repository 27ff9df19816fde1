if(NOT BNF_BENCHMARKS)
    return()
endif()

find_package(benchmark REQUIRED)
# Debian's CMake package for oneDNN demands OpenCL headers, which nothing here uses.
find_library(BNF_DNNL dnnl REQUIRED)
find_package(hwy REQUIRED)

add_executable(bnf_benchmarks covariances.cpp model.cpp products.cpp small_systems.cpp tables.cpp)
target_link_libraries(bnf_benchmarks PRIVATE
    bnf_field bnf_kriging bnf_linear_algebra bnf_registry bnf_dataset bnf_peak
    benchmark::benchmark_main ${BNF_DNNL} OpenMP::OpenMP_CXX)
target_compile_definitions(bnf_benchmarks PRIVATE EIGEN_DONT_PARALLELIZE)
set_target_properties(bnf_benchmarks PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${bnf_BINARY_DIR}/bin")

add_library(bnf_peak STATIC peak.cpp)
target_include_directories(bnf_peak PRIVATE . "${bnf_SOURCE_DIR}")
target_link_libraries(bnf_peak PRIVATE hwy::hwy benchmark::benchmark)
set_target_properties(bnf_peak PROPERTIES UNITY_BUILD OFF) # Highway includes the file again
