bnf_stage(predictive SOURCES compose.cpp USES support)
