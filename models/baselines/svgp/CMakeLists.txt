bnf_builtin_plugin(svgp
    SOURCES elbo.cpp kalman.cpp svgp.cpp
    LIBRARIES bnf_baseline_common)
