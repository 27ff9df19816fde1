bnf_builtin_plugin(trend_surface
    SOURCES regression.cpp trend_surface.cpp
    LIBRARIES bnf_baseline_common)
