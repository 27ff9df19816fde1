bnf_stage(scores SOURCES scores.cpp USES predictive)

bnf_test(scores SOURCES tests/scores_test.cpp LIBRARIES bnf_scores)
