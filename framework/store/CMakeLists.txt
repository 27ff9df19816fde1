bnf_stage(store
    SOURCES assembly.cpp envelope.cpp extent.cpp fitted_model.cpp record.cpp
    USES registry dataset
    LIBRARIES ZLIB::ZLIB)

bnf_test(store SOURCES tests/model_file_test.cpp tests/stored_test.cpp LIBRARIES bnf_query)
bnf_fuzzer(model SOURCES fuzz/model.cpp LIBRARIES bnf_store)
