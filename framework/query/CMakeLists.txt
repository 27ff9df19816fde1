bnf_stage(query
    SOURCES answers.cpp points.cpp prediction_file.cpp query.cpp
    USES scores store
    LIBRARIES ZLIB::ZLIB)
