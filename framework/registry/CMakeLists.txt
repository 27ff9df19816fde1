bnf_stage(registry
    SOURCES library.cpp registry.cpp
    USES support predictive
    LIBRARIES Boost::filesystem ${CMAKE_DL_LIBS})
