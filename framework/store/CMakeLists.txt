bnf_stage(store
    SOURCES envelope.cpp fitted_model.cpp
    USES registry table
    LIBRARIES ZLIB::ZLIB)
