bnf_stage(query
    SOURCES answers.cpp extrapolation.cpp points.cpp prediction_file.cpp query.cpp
    USES scores store
    LIBRARIES ZLIB::ZLIB)
