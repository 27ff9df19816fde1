bnf_test(baselines
    SOURCES gaussian_test.cpp nbeats_test.cpp oddities_test.cpp regression_test.cpp
    LIBRARIES bnf_glmm_mesh bnf_nbeats_network)
if(BNF_TESTS)
    add_dependencies(test_baselines
        plugin_climatology plugin_gboost plugin_glmm plugin_nbeats plugin_svgp plugin_trend_surface
        plugin_exogenous plugin_fourier plugin_interactions plugin_linear plugin_seasonal)
endif()
