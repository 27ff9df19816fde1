if(NOT BNF_TESTS)
    return()
endif()

bnf_stage(testing SOURCES fixtures.cpp main.cpp shell.cpp USES registry)
target_link_libraries(bnf_testing PUBLIC Catch2::Catch2)
target_compile_options(bnf_testing PRIVATE -O0)
