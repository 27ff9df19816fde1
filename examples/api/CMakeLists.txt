cmake_minimum_required(VERSION 3.25)
project(forecast LANGUAGES CXX)

# Uses an installed bnf, or builds one from source with -DBNF_REPOSITORY=URL -DBNF_TAG=COMMIT.
if(BNF_REPOSITORY)
    include(FetchContent)
    FetchContent_Declare(bnf GIT_REPOSITORY "${BNF_REPOSITORY}" GIT_TAG "${BNF_TAG}")
    FetchContent_MakeAvailable(bnf)
elseif(NOT TARGET bnf::api)
    find_package(bnf 0.1 REQUIRED)
endif()

add_executable(forecast forecast.cpp)
target_link_libraries(forecast PRIVATE bnf::api)
