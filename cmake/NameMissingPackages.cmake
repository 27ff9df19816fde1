# pip shows a build's output only if it fails, and CMake stops at the first library that it cannot
# find. This names all the packages that are missing at once.
execute_process(COMMAND bash "${CMAKE_CURRENT_LIST_DIR}/../scripts/setup" --missing build
    OUTPUT_VARIABLE missing OUTPUT_STRIP_TRAILING_WHITESPACE)
if(missing)
    message(NOTICE "\nThe build needs packages that are not installed. As root, run:\n"
        "    apt-get install ${missing}\n")
endif()
