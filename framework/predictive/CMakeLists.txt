bnf_stage(predictive SOURCES compose.cpp quadrature.cpp USES support)
