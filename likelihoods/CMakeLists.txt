add_library(likelihoods_special STATIC special.cpp)
target_link_libraries(likelihoods_special PRIVATE bnf::sdk Boost::headers)
set_target_properties(likelihoods_special PROPERTIES
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)

foreach(name normal lognormal bernoulli)
    bnf_builtin_plugin(${name} SOURCES ${name}.cpp)
endforeach()
foreach(name student_t poisson negative_binomial zero_inflated_negative_binomial gamma hurdle_gamma)
    bnf_builtin_plugin(${name} SOURCES ${name}.cpp LIBRARIES likelihoods_special)
endforeach()

bnf_test(likelihoods
    SOURCES tests/likelihoods_test.cpp tests/recovery_test.cpp
    LIBRARIES bnf_conformance)
