add_executable(bnf
    arguments.cpp
    common.cpp
    explain_command.cpp
    fill_command.cpp
    fit_command.cpp
    init_command.cpp
    main.cpp
    plugins_command.cpp
    predict_command.cpp
    run_command.cpp
    update_command.cpp
    variogram_command.cpp)
target_link_libraries(bnf PRIVATE bnf_api_objects Boost::program_options)
set_target_properties(bnf PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${bnf_BINARY_DIR}/bin")

# The command does not depend on its plugins, so that any few can be built; but it needs their folder.
file(MAKE_DIRECTORY "${bnf_BINARY_DIR}/${BNF_PLUGIN_DIR}")

add_subdirectory(tests)
