bnf_stage(registry
    SOURCES library.cpp registry.cpp
    USES support predictive
    LIBRARIES Boost::filesystem ${CMAKE_DL_LIBS})

bnf_test(registry SOURCES tests/registry_test.cpp)
if(BNF_TESTS)
    add_dependencies(test_registry specimens bnf_api)
endif()
