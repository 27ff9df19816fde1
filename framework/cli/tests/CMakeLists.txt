if(NOT BNF_TESTS)
    return()
endif()

# Outside the folder of installed plugins, so that tests reach it as a user reaches their own.
bnf_add_plugin(probe_plugin NAME probe SOURCES probe.cpp)
set_target_properties(probe_plugin PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${bnf_BINARY_DIR}/probe")

bnf_test(command
    SOURCES
        areas_test.cpp explain_test.cpp extrapolation_test.cpp fill_test.cpp limits_test.cpp
        offset_test.cpp predict_test.cpp resume_test.cpp rolling_test.cpp run_test.cpp
        shipped_test.cpp targets_test.cpp update_test.cpp)
add_dependencies(test_command bnf probe_plugin)
if(TARGET bnf_mpi)
    add_dependencies(test_command bnf_mpi)
endif()
