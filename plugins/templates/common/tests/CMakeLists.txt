# To check other options too, add a test with `--set option=value`.
add_test(NAME conformance COMMAND bnf::command plugins check $<TARGET_FILE:plugin>)

add_test(NAME experiment COMMAND bnf::command run "${PROJECT_SOURCE_DIR}/experiment.yaml"
    --plugin-path $<TARGET_FILE_DIR:plugin> --out results)
