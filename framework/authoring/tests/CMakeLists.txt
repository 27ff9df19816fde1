if(NOT BNF_TESTS)
    return()
endif()

# The SDK's headers as first released. They are an archive so that no formatter, linter or rename
# ever touches them.
file(ARCHIVE_EXTRACT INPUT "${CMAKE_CURRENT_SOURCE_DIR}/sdk-abi-1.tar.gz"
    DESTINATION "${CMAKE_CURRENT_BINARY_DIR}/frozen")
add_library(specimens MODULE specimens.cpp)
target_include_directories(specimens SYSTEM PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/frozen")
target_compile_options(specimens PRIVATE -O1)
set_target_properties(specimens PROPERTIES
    PREFIX ""
    CXX_VISIBILITY_PRESET hidden
    VISIBILITY_INLINES_HIDDEN ON
    LIBRARY_OUTPUT_DIRECTORY "${bnf_BINARY_DIR}/lib/tests")
target_link_options(specimens PRIVATE "LINKER:--version-script=${bnf_SOURCE_DIR}/plugins/cmake/plugin.map")

bnf_test(authoring SOURCES check_test.cpp command_test.cpp)
bnf_add_plugin(covariance_specimen SOURCES covariance_specimen.cpp)
target_compile_options(covariance_specimen PRIVATE -O0)
set_target_properties(covariance_specimen PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${bnf_BINARY_DIR}/lib/tests")
add_dependencies(test_authoring specimens covariance_specimen)
