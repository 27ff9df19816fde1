# What several baselines share. Like the plugins that link it, it knows nothing of the host but the SDK.
add_library(bnf_baseline_common STATIC
    layout.cpp least_squares.cpp matrix.cpp minimise.cpp positions.cpp quantile_table.cpp)
target_include_directories(bnf_baseline_common PUBLIC ..)
target_link_libraries(bnf_baseline_common PUBLIC bnf::sdk PRIVATE bnf_kernels Eigen3::Eigen)
