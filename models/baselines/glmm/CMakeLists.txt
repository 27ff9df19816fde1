# The mesh is a library of its own because the tests rebuild the model on it.
add_library(bnf_glmm_mesh STATIC mesh.cpp)
target_link_libraries(bnf_glmm_mesh PUBLIC bnf_baseline_common PRIVATE Boost::headers)

bnf_builtin_plugin(glmm
    SOURCES elimination.cpp glmm.cpp likelihood.cpp posterior.cpp spde.cpp statistics.cpp
    LIBRARIES bnf_glmm_mesh)
