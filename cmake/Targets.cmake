# The kinds of target in this tree. The build folder is laid out like an installed copy, so the
# command finds its plugins and presets the same way in both.

set(BNF_PLUGIN_DIR lib/bnf/plugins)
set(BNF_SHARE_DIR share/bnf)

# Every plugin that ships with bnf.
add_custom_target(bnf_plugins)

# bnf_builtin_plugin(NAME SOURCES file... [LIBRARIES target...])
function(bnf_builtin_plugin name)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
    bnf_add_plugin(plugin_${name} NAME ${name} SOURCES ${arg_SOURCES} LIBRARIES ${arg_LIBRARIES})
    set_target_properties(plugin_${name} PROPERTIES
        LIBRARY_OUTPUT_DIRECTORY "${bnf_BINARY_DIR}/${BNF_PLUGIN_DIR}")
    add_dependencies(bnf_plugins plugin_${name})
    install(TARGETS plugin_${name} LIBRARY DESTINATION ${BNF_PLUGIN_DIR})
endfunction()

# bnf_stage(NAME SOURCES file... [USES stage...] [LIBRARIES target...])
# One folder of the framework, as the static library bnf_NAME.
function(bnf_stage name)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;USES;LIBRARIES")
    list(TRANSFORM arg_USES PREPEND bnf_)
    add_library(bnf_${name} STATIC ${arg_SOURCES})
    target_include_directories(bnf_${name} PUBLIC "${bnf_SOURCE_DIR}/framework" "${bnf_SOURCE_DIR}")
    target_link_libraries(bnf_${name} PUBLIC bnf::sdk fmt::fmt ${arg_USES} PRIVATE ${arg_LIBRARIES})
    if(BNF_SANITIZE STREQUAL thread OR (BNF_SANITIZE AND NOT BNF_FUZZ
            AND NOT name MATCHES "^(predictive|scores|support|table|time|io|dataset)$"))
        target_compile_options(bnf_${name} PRIVATE -O0) # halves the time that it takes to compile
    elseif(name MATCHES "^(authoring|conformance|experiment|registry|report|study)$")
        # A run spends little of its time in these, and they compile a quarter faster.
        target_compile_options(bnf_${name} PRIVATE $<$<CONFIG:Release>:-O1>)
    endif()
endfunction()

# bnf_test(NAME SOURCES file... [LIBRARIES target...])
# A Catch2 program, bin/test_NAME. Tests are not optimised: what they run is in the libraries.
function(bnf_test name)
    if(NOT BNF_TESTS)
        return()
    endif()
    cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
    add_executable(test_${name} ${arg_SOURCES})
    target_link_libraries(test_${name} PRIVATE bnf_testing ${arg_LIBRARIES})
    target_compile_options(test_${name} PRIVATE -O0)
    set_target_properties(test_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${bnf_BINARY_DIR}/bin")
    # Each case is a test of its own, so that ctest can report it as skipped: one that prints
    # SKIPPED and has no failure. Cases run side by side, where spinning threads starve the others.
    catch_discover_tests(test_${name} TEST_PREFIX ${name}. PROPERTIES
        SKIP_REGULAR_EXPRESSION "SKIPPED.*(All tests passed|assertions: - none -)"
        FAIL_REGULAR_EXPRESSION "No test cases matched"
        ENVIRONMENT OMP_WAIT_POLICY=passive
        ENVIRONMENT_MODIFICATION
            "LSAN_OPTIONS=set:suppressions=${bnf_SOURCE_DIR}/cmake/known-leaks.txt:print_suppressions=0")
endfunction()

# bnf_fuzzer(NAME SOURCES file... [LIBRARIES target...])
# A libFuzzer program, bin/fuzz_NAME. scripts/fuzz builds and runs it.
function(bnf_fuzzer name)
    if(NOT BNF_FUZZ)
        return()
    endif()
    cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
    add_executable(fuzz_${name} ${arg_SOURCES})
    target_link_libraries(fuzz_${name} PRIVATE ${arg_LIBRARIES})
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    set_target_properties(fuzz_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${bnf_BINARY_DIR}/bin")
endfunction()

# bnf_share(FOLDER SOURCE)
# Puts a folder of the source tree at share/bnf/FOLDER, in the build tree and when installed.
function(bnf_share folder source)
    file(MAKE_DIRECTORY "${bnf_BINARY_DIR}/${BNF_SHARE_DIR}")
    file(CREATE_LINK "${source}" "${bnf_BINARY_DIR}/${BNF_SHARE_DIR}/${folder}" SYMBOLIC)
    install(DIRECTORY "${source}/" DESTINATION ${BNF_SHARE_DIR}/${folder})
endfunction()

bnf_share(presets "${bnf_SOURCE_DIR}/presets")
