cmake_minimum_required(VERSION 3.25)
project(bnf VERSION 0.1.0 DESCRIPTION "Bayesian neural fields" LANGUAGES C CXX)

option(BNF_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(BNF_BENCHMARKS "Build the speed benchmarks" OFF)
option(BNF_MPI "Share studies among MPI ranks, if MPI is installed" ON)
option(BNF_WERROR "Treat warnings as errors" OFF)
set(BNF_SANITIZE OFF CACHE STRING "ON for AddressSanitizer and UBSan, thread for ThreadSanitizer")
option(BNF_FUZZ "Build the libFuzzer targets; needs Clang and BNF_SANITIZE" OFF)

include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)

foreach(folder plugins numerics framework likelihoods activations covariates inference models benchmarks packaging)
    add_subdirectory(${folder})
endforeach()
