# Language, warnings and code generation for everything in this tree.

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# The hot loops ask for vectorisation themselves, so -O3 would only make the build slower.
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")

add_compile_options(-Wall -Wextra -Wshadow -fno-semantic-interposition)
if(BNF_WERROR)
    add_compile_options(-Werror)
endif()
if(BNF_SANITIZE)
    # Instrumented code is slow to optimise, but the numerics are too slow to run without it.
    set(CMAKE_CXX_FLAGS_RELEASE -O1)
    set(sanitizers address,undefined)
    if(BNF_SANITIZE STREQUAL thread)
        set(sanitizers thread)
    endif()
    add_compile_options(-fsanitize=${sanitizers} -fno-sanitize-recover=all -g1)
    add_compile_options($<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>) # such loops do not vectorise
    add_link_options(-fsanitize=${sanitizers})
endif()
if(BNF_FUZZ)
    add_compile_options(-fsanitize=fuzzer-no-link)
endif()
