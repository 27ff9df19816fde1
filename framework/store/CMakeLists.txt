bnf_stage(store
    SOURCES envelope.cpp fitted_model.cpp
    USES registry table
    LIBRARIES ZLIB::ZLIB)

bnf_test(store SOURCES tests/model_file_test.cpp LIBRARIES bnf_query)
