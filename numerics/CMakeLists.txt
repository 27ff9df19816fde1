find_package(hwy REQUIRED)
add_subdirectory(kernels)

bnf_test(numerics SOURCES tests/kernels_test.cpp LIBRARIES bnf_kernels hwy::hwy)
