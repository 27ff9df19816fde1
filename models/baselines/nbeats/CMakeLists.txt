# The network is a library of its own so that the tests can check its gradient in double.
add_library(bnf_nbeats_network STATIC network.cpp)
target_link_libraries(bnf_nbeats_network PUBLIC bnf_baseline_common PRIVATE bnf_kernels)

bnf_builtin_plugin(nbeats
    SOURCES nbeats.cpp series.cpp training.cpp
    LIBRARIES bnf_nbeats_network)
