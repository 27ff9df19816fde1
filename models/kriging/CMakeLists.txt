add_library(bnf_kriging STATIC
    blend.cpp cokriging.cpp conditioning.cpp covariance.cpp coverage.cpp cycles.cpp drift.cpp
    estimation.cpp joining.cpp kriged.cpp limits.cpp local_covariance.cpp mean.cpp network.cpp
    points.cpp predictor.cpp process.cpp profile.cpp search.cpp simulation.cpp site_effects.cpp
    trend.cpp)
target_sources(bnf_kriging PRIVATE scoring.cpp stated_covariance.cpp)
target_include_directories(bnf_kriging PUBLIC ..)
target_link_libraries(bnf_kriging PUBLIC bnf_numerics)
set_target_properties(bnf_kriging PROPERTIES
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)

add_subdirectory(blocks)

bnf_builtin_plugin(kriging SOURCES kriging.cpp LIBRARIES bnf_block_kriging)

bnf_test(kriging SOURCES tests/model_test.cpp tests/process_test.cpp tests/search_test.cpp tests/stated_test.cpp
    tests/blocks_test.cpp LIBRARIES bnf_kriging)
