foreach(name exogenous fourier interactions latent_grid linear seasonal sphere)
    bnf_builtin_plugin(${name} SOURCES ${name}.cpp LIBRARIES bnf_numerics)
endforeach()
foreach(name kriged nearest_sites other_variables own_record same_phase)
    bnf_builtin_plugin(${name} SOURCES ${name}.cpp)
endforeach()

bnf_test(covariates SOURCES tests/covariates_test.cpp tests/latent_grid_test.cpp)
