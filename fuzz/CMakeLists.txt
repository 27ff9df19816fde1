# libFuzzer targets. scripts/fuzz builds and runs them.
foreach(target table model)
    add_executable(fuzz_${target} ${target}.cpp)
    target_link_options(fuzz_${target} PRIVATE -fsanitize=fuzzer)
    set_target_properties(fuzz_${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${bnf_BINARY_DIR}/bin")
endforeach()
target_link_libraries(fuzz_table PRIVATE bnf_table)
target_link_libraries(fuzz_model PRIVATE bnf_store)
