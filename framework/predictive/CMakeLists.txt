bnf_stage(predictive
    SOURCES bounded.cpp compose.cpp quadrature.cpp residual.cpp transform.cpp transformed.cpp
    USES numerics support
    LIBRARIES Boost::headers)

bnf_test(predictive SOURCES tests/residual_test.cpp tests/transform_test.cpp)
