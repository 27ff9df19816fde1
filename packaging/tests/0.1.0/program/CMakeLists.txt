cmake_minimum_required(VERSION 3.25)
project(program LANGUAGES CXX)

find_package(bnf 0.1 REQUIRED)
foreach(target bnf::sdk bnf::api bnf::command)
    if(NOT TARGET ${target})
        message(FATAL_ERROR "the package has no ${target}")
    endif()
endforeach()

add_executable(program program.cpp)
target_link_libraries(program PRIVATE bnf::api)
