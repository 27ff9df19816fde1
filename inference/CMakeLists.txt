add_library(bnf_optimiser STATIC optimiser.cpp)
target_include_directories(bnf_optimiser PUBLIC .)
target_link_libraries(bnf_optimiser PUBLIC bnf_numerics PRIVATE bnf_kernels Eigen3::Eigen)

foreach(name map mle vi)
    bnf_builtin_plugin(${name} SOURCES ${name}.cpp LIBRARIES bnf_optimiser)
endforeach()

bnf_test(inference
    SOURCES tests/linear_test.cpp tests/optimiser_test.cpp
    LIBRARIES bnf_optimiser Eigen3::Eigen)
