foreach(name map mle vi)
    bnf_builtin_plugin(${name} SOURCES ${name}.cpp)
endforeach()

bnf_test(inference SOURCES tests/linear_test.cpp LIBRARIES Eigen3::Eigen)
