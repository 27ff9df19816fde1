find_package(hwy REQUIRED)
find_package(nanoflann REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(lbfgs REQUIRED IMPORTED_TARGET GLOBAL liblbfgs)
add_subdirectory(kernels)

add_library(bnf_numerics STATIC
    calibration.cpp minimise.cpp mixture.cpp neighbours.cpp small_systems.cpp)
target_include_directories(bnf_numerics PUBLIC "${bnf_SOURCE_DIR}")
target_link_libraries(bnf_numerics PUBLIC bnf::sdk PRIVATE PkgConfig::lbfgs nanoflann::nanoflann)
set_target_properties(bnf_numerics PROPERTIES
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)

# Apart from the rest, so that only its users compile Eigen.
add_library(bnf_linear_algebra STATIC linear_algebra.cpp)
target_link_libraries(bnf_linear_algebra PUBLIC bnf_kernels Eigen3::Eigen)
set_target_properties(bnf_linear_algebra PROPERTIES
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)

bnf_test(numerics
    SOURCES tests/distributions_test.cpp tests/kernels_test.cpp tests/minimise_test.cpp
        tests/neighbours_test.cpp
    LIBRARIES bnf_kernels bnf_numerics hwy::hwy)
