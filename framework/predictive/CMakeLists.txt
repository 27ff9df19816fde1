bnf_stage(predictive
    SOURCES compose.cpp quadrature.cpp transform.cpp transformed.cpp
    USES support
    LIBRARIES Boost::headers)

bnf_test(predictive SOURCES tests/transform_test.cpp)
