add_library(bnf_block_kriging STATIC
    block.cpp block_archive.cpp block_covariance.cpp block_kriging.cpp block_posterior.cpp
    block_process.cpp block_search.cpp block_trend.cpp integrals.cpp)
target_link_libraries(bnf_block_kriging PUBLIC bnf_kriging)
set_target_properties(bnf_block_kriging PROPERTIES
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON UNITY_BUILD_BATCH_SIZE 0)
