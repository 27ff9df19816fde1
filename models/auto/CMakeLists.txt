add_library(bnf_recipe STATIC candidates.cpp counted.cpp selection.cpp stacking.cpp)
target_include_directories(bnf_recipe PUBLIC ..)
target_link_libraries(bnf_recipe PUBLIC bnf_numerics PRIVATE Boost::headers)
set_target_properties(bnf_recipe PROPERTIES
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)

bnf_builtin_plugin(auto SOURCES auto.cpp LIBRARIES bnf_recipe)

bnf_test(auto SOURCES tests/mixing_test.cpp tests/recipe_test.cpp LIBRARIES bnf_recipe)
