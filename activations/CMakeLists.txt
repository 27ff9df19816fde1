foreach(name elu gelu relu sine softplus tanh)
    bnf_builtin_plugin(${name} SOURCES ${name}.cpp)
endforeach()
foreach(name elu tanh)
    target_include_directories(plugin_${name} PRIVATE "${bnf_SOURCE_DIR}")
endforeach()

bnf_test(activations SOURCES tests/activations_test.cpp)
