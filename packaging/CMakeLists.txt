# What is installed besides the plugins and share/bnf, which install themselves. The layout is
# fixed, because a copy finds its files from where its command or library lies.

include(CMakePackageConfigHelpers)

set_target_properties(bnf_sdk PROPERTIES EXPORT_NAME sdk)
set_target_properties(bnf_api PROPERTIES EXPORT_NAME api)
set_target_properties(bnf PROPERTIES EXPORT_NAME command)
add_executable(bnf::command ALIAS bnf)

install(TARGETS bnf bnf_api bnf_sdk EXPORT bnfTargets RUNTIME DESTINATION bin LIBRARY DESTINATION lib)
install(DIRECTORY ../plugins/include/ ../framework/api/include/ DESTINATION include)
install(DIRECTORY ../docs ../examples DESTINATION share/doc/bnf)
install(FILES ../README.md DESTINATION share/doc/bnf OPTIONAL)
install(FILES ../LICENSE DESTINATION share/doc/bnf RENAME copyright)
install(FILES completion.bash DESTINATION share/bash-completion/completions RENAME bnf)
install(DIRECTORY ../experiments DESTINATION ${BNF_SHARE_DIR}
    PATTERN results EXCLUDE PATTERN "*.bnf" EXCLUDE)

# The CMake package is in the build tree too, so plugins can be built without installing.
set(package lib/cmake/bnf)
set(package_files bnfConfig.cmake ../plugins/cmake/BnfAddPlugin.cmake ../plugins/cmake/plugin.map)
file(MAKE_DIRECTORY "${bnf_BINARY_DIR}/${package}")
foreach(file ${package_files})
    configure_file(${file} "${bnf_BINARY_DIR}/${package}/" COPYONLY)
endforeach()
set(version_file "${bnf_BINARY_DIR}/${package}/bnfConfigVersion.cmake")
write_basic_package_version_file("${version_file}" COMPATIBILITY SameMajorVersion)
export(EXPORT bnfTargets NAMESPACE bnf:: FILE "${bnf_BINARY_DIR}/${package}/bnfTargets.cmake")
install(EXPORT bnfTargets NAMESPACE bnf:: DESTINATION ${package})
install(FILES ${package_files} "${version_file}" DESTINATION ${package})

add_custom_command(OUTPUT bnf.1 bnf.1.gz
    COMMAND "${CMAKE_COMMAND}" -DBNF=$<TARGET_FILE:bnf> -DVERSION=${bnf_VERSION}
            -P "${CMAKE_CURRENT_SOURCE_DIR}/ManPage.cmake"
    DEPENDS bnf bnf.1.in ManPage.cmake
    VERBATIM)
add_custom_target(bnf_man ALL DEPENDS bnf.1.gz)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/bnf.1.gz" DESTINATION share/man/man1)

bnf_test(release SOURCES tests/release_test.cpp LIBRARIES bnf_experiment)
if(BNF_TESTS AND BNF_SANITIZE)
    target_compile_definitions(test_release PRIVATE BNF_SANITIZED)
endif()

if(PROJECT_IS_TOP_LEVEL)
    set(CPACK_GENERATOR DEB TGZ)
    set(CPACK_PACKAGE_VENDOR "The bnf project")
    set(CPACK_PACKAGE_CONTACT "The bnf project")
    set(CPACK_PACKAGE_DESCRIPTION
        "Predicts a quantity at any place and time, with calibrated uncertainty,\nfrom a table of measurements.")
    set(CPACK_INSTALL_CMAKE_PROJECTS "${bnf_BINARY_DIR};bnf;Unspecified;/") # all but "unpackaged"
    set(CPACK_STRIP_FILES ON)
    set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
    set(CPACK_DEBIAN_PACKAGE_SECTION science)
    set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
    set(CPACK_DEBIAN_PACKAGE_DEPENDS tzdata)
    set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, cmake, g++")
    include(CPack)
endif()
