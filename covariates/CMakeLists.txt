foreach(name exogenous fourier interactions latent_grid linear seasonal sphere)
    bnf_builtin_plugin(${name} SOURCES ${name}.cpp LIBRARIES bnf_numerics)
endforeach()

bnf_test(covariates SOURCES tests/covariates_test.cpp tests/latent_grid_test.cpp)
