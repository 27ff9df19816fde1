# To check other options too, add a test with `--set option=value`.
add_test(NAME conformance COMMAND bnf::command plugins check $<TARGET_FILE:plugin>)

# bnf keeps finished runs, so the last results are removed first.
add_test(NAME clean COMMAND "${CMAKE_COMMAND}" -E rm -rf results)
add_test(NAME experiment COMMAND bnf::command run "${PROJECT_SOURCE_DIR}/experiment.yaml"
    --plugin-path $<TARGET_FILE_DIR:plugin> --out results)
set_tests_properties(clean PROPERTIES FIXTURES_SETUP fresh)
set_tests_properties(experiment PROPERTIES FIXTURES_REQUIRED fresh)
