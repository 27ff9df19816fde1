cmake_minimum_required(VERSION 3.25)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type")
project(my_plugin LANGUAGES CXX)

# The path is where bnf was when it wrote this file. CMAKE_PREFIX_PATH and the PATH come first.
find_package(bnf REQUIRED PATHS "@PREFIX@")

bnf_add_plugin(plugin NAME my_plugin SOURCES my_plugin.cpp)

enable_testing()
add_subdirectory(tests)
