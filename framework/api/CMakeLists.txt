# The command and libbnf each hold these objects, with the stages that they need.
add_library(bnf_api_objects OBJECT
    api.cpp column_calls.cpp column_fill.cpp columns.cpp explain.cpp fill.cpp init.cpp
    member_distributions.cpp plugins.cpp predict.cpp run.cpp support.cpp update.cpp variogram.cpp)
target_include_directories(bnf_api_objects PUBLIC include)
target_link_libraries(bnf_api_objects PUBLIC bnf_authoring bnf_report bnf_study)

# It exports nothing but bnf::api.
add_library(bnf_api SHARED)
add_library(bnf::api ALIAS bnf_api)
target_include_directories(bnf_api PUBLIC
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
    $<BUILD_INTERFACE:${bnf_SOURCE_DIR}/plugins/include>
    $<INSTALL_INTERFACE:include>)
target_compile_features(bnf_api PUBLIC cxx_std_20)
target_link_libraries(bnf_api PRIVATE bnf_api_objects)
target_link_options(bnf_api PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/api.map")
set_target_properties(bnf_api PROPERTIES
    OUTPUT_NAME bnf
    VERSION ${bnf_VERSION}
    SOVERSION 0.1 # the name that released programs ask for, whatever the version
    LIBRARY_OUTPUT_DIRECTORY "${bnf_BINARY_DIR}/lib")
if(SKBUILD)
    set_target_properties(bnf_api PROPERTIES VERSION 0.1) # a wheel cannot hold links
endif()
add_dependencies(bnf_api bnf_plugins)

bnf_test(api SOURCES tests/api_test.cpp LIBRARIES bnf::api)
if(BNF_TESTS)
    add_subdirectory("${bnf_SOURCE_DIR}/examples/api" example)
    add_test(NAME api_example COMMAND forecast)
endif()
