bnf_stage(query
    SOURCES
        answers.cpp extrapolation.cpp helpers.cpp points.cpp prediction_file.cpp query.cpp
        time_spelling.cpp
    USES scores store
    LIBRARIES ZLIB::ZLIB)
