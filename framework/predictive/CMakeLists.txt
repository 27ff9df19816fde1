bnf_stage(predictive
    SOURCES
        annotated.cpp bounded.cpp compose.cpp quadrature.cpp rescaled.cpp residual.cpp several.cpp
        transform.cpp transformed.cpp wrapper.cpp
    USES numerics support
    LIBRARIES Boost::headers)

bnf_test(predictive SOURCES tests/residual_test.cpp tests/transform_test.cpp)
