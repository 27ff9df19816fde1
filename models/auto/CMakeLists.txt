add_library(bnf_recipe STATIC
    counts.cpp covariates.cpp distribution.cpp ensemble.cpp field.cpp head.cpp inputs.cpp
    linked_normals.cpp masking.cpp network.cpp observations.cpp recipe.cpp record.cpp regression.cpp
    released.cpp stacking.cpp support.cpp surroundings.cpp validation.cpp)
target_link_libraries(bnf_recipe PUBLIC bnf_kriging PRIVATE bnf_kernels Boost::headers)
set_target_properties(bnf_recipe PROPERTIES
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)

bnf_builtin_plugin(auto SOURCES auto.cpp block_recipe.cpp LIBRARIES bnf_recipe bnf_block_kriging)

bnf_test(auto
    SOURCES tests/extensions_test.cpp tests/kinds_test.cpp tests/parts_test.cpp tests/recipe_test.cpp
    LIBRARIES bnf_recipe bnf_scores)
