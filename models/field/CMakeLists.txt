# The field is loaded like any other model. Its parts are a library so that tests and benchmarks
# can reach the gradient.
add_library(bnf_field STATIC
    advice.cpp architecture.cpp calibration.cpp ensemble.cpp features.cpp holdout.cpp
    measured_loss.cpp mixture.cpp network.cpp objective.cpp observation.cpp packed_weights.cpp
    quadrature.cpp time_runs.cpp training.cpp training_set.cpp weights.cpp)
target_include_directories(bnf_field PUBLIC ..)
target_link_libraries(bnf_field PUBLIC bnf_kernels bnf_numerics Boost::headers)
bnf_builtin_plugin(field SOURCES field.cpp LIBRARIES bnf_field)

bnf_test(field
    SOURCES tests/field_test.cpp tests/gradient_test.cpp tests/measurements_test.cpp
    LIBRARIES bnf_field)
