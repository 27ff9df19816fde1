# The Python package. In a wheel its folder is the prefix of a whole installed copy; in a build
# folder it is python/bnf, made of links.
if(NOT BNF_PYTHON)
    return()
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
    OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

set(package "${CMAKE_CURRENT_BINARY_DIR}/bnf")
set(CMAKE_UNITY_BUILD OFF) # nanobind's own sources do not allow it
nanobind_add_module(bnf_python NB_DOMAIN bnf NB_SUPPRESS_WARNINGS core.cpp)
target_compile_options(nanobind-static PRIVATE -w)
target_link_libraries(bnf_python PRIVATE bnf::api)
set_target_properties(bnf_python PROPERTIES
    OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY "${package}" INSTALL_RPATH "$ORIGIN/lib")

if(SKBUILD)
    install(TARGETS bnf_python LIBRARY DESTINATION .)
    install(PROGRAMS bnf/__main__.py DESTINATION "${SKBUILD_SCRIPTS_DIR}" RENAME bnf)

    # The notices of what is compiled into the extension. robin-map's heads its source.
    file(GLOB nanobind_licence "${nanobind_ROOT}/../../nanobind-*.dist-info/licenses/LICENSE")
    set(notices "${SKBUILD_METADATA_DIR}/licenses/third-party")
    install(FILES "${nanobind_licence}" DESTINATION "${notices}" RENAME nanobind.copyright)
    file(READ "${nanobind_ROOT}/../ext/robin_map/include/tsl/robin_map.h" robin_map)
    string(REGEX REPLACE "\\*/.*" "*/\n" robin_map "${robin_map}")
    file(WRITE "${CMAKE_CURRENT_BINARY_DIR}/robin-map.copyright" "${robin_map}")
    install(FILES "${CMAKE_CURRENT_BINARY_DIR}/robin-map.copyright" DESTINATION "${notices}")

    install(DIRECTORY /usr/share/xml/udunits DESTINATION ${BNF_SHARE_DIR} OPTIONAL)
    return()
endif()

file(MAKE_DIRECTORY "${package}")
file(CREATE_LINK "${bnf_BINARY_DIR}/bin" "${package}/bin" SYMBOLIC)
file(GLOB parts CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}/bnf" bnf/*.py bnf/bayesnf)
foreach(part ${parts})
    file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/bnf/${part}" "${package}/${part}" SYMBOLIC)
endforeach()
file(CREATE_LINK "${bnf_SOURCE_DIR}/experiments" "${bnf_BINARY_DIR}/${BNF_SHARE_DIR}/experiments" SYMBOLIC)

# bnf_python_test(NAME MODULE argument...)
function(bnf_python_test name)
    add_test(NAME python.${name} COMMAND "${Python_EXECUTABLE}" -m ${ARGN}
        WORKING_DIRECTORY "${bnf_SOURCE_DIR}")
    set_tests_properties(python.${name} PROPERTIES
        ENVIRONMENT "PYTHONPATH=${CMAKE_CURRENT_BINARY_DIR}" COST 100)
endfunction()

if(BNF_TESTS)
    bnf_python_test(pytest pytest -q)
    bnf_python_test(lint ruff check)
    bnf_python_test(format ruff format --check)
    add_test(NAME python.types COMMAND "${Python_EXECUTABLE}" -m mypy
        WORKING_DIRECTORY "${bnf_SOURCE_DIR}")
endif()
