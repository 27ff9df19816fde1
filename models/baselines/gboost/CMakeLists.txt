# XGBoost's own CMake package also demands its command-line program, which is packaged apart.
find_path(XGBOOST_INCLUDE_DIR xgboost/c_api.h REQUIRED)
find_library(XGBOOST_LIBRARY xgboost REQUIRED)

bnf_builtin_plugin(gboost
    SOURCES forest.cpp gboost.cpp tree_grower.cpp
    LIBRARIES bnf_baseline_common ${XGBOOST_LIBRARY})
target_include_directories(plugin_gboost SYSTEM PRIVATE ${XGBOOST_INCLUDE_DIR})
