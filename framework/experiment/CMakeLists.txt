bnf_stage(experiment
    SOURCES change.cpp edits.cpp expansion.cpp experiment.cpp figure_options.cpp outline.cpp sections.cpp
    USES registry dataset
    LIBRARIES Boost::headers)

bnf_test(experiment SOURCES tests/experiment_test.cpp LIBRARIES bnf_experiment)
