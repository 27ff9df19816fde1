bnf_stage(predictive
    SOURCES compose.cpp quadrature.cpp residual.cpp transform.cpp transformed.cpp
    USES numerics support
    LIBRARIES Boost::headers)

bnf_test(predictive SOURCES tests/residual_test.cpp tests/transform_test.cpp)
