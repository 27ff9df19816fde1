foreach(name elu gelu relu sine softplus tanh)
    bnf_builtin_plugin(${name} SOURCES ${name}.cpp)
endforeach()

bnf_test(activations SOURCES tests/activations_test.cpp)
