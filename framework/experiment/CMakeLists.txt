bnf_stage(experiment
    SOURCES change.cpp edits.cpp expansion.cpp experiment.cpp outline.cpp sections.cpp
    USES registry table)
