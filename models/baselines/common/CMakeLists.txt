# What several baselines share. Like the plugins that link it, it knows nothing of the host but the SDK.
add_library(bnf_baseline_common STATIC layout.cpp least_squares.cpp positions.cpp)
target_include_directories(bnf_baseline_common PUBLIC ..)
target_link_libraries(bnf_baseline_common PUBLIC bnf_linear_algebra bnf_numerics)
