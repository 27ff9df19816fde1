bnf_stage(scores SOURCES paired.cpp scores.cpp USES predictive LIBRARIES Boost::headers)

bnf_test(scores SOURCES tests/paired_test.cpp tests/scores_test.cpp LIBRARIES bnf_scores)
