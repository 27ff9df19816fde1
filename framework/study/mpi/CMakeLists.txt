# A module that is opened only under mpirun, so that bnf itself starts without libmpi.
if(BNF_MPI)
    find_package(MPI COMPONENTS C)
endif()
if(NOT BNF_MPI OR NOT MPI_C_FOUND)
    return()
endif()

add_library(bnf_mpi MODULE mpi_transport.cpp)
target_include_directories(bnf_mpi PRIVATE "${bnf_SOURCE_DIR}/framework")
target_compile_definitions(bnf_mpi PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_link_libraries(bnf_mpi PRIVATE MPI::MPI_C)
set_target_properties(bnf_mpi PROPERTIES
    PREFIX ""
    OUTPUT_NAME mpi
    CXX_VISIBILITY_PRESET hidden
    LIBRARY_OUTPUT_DIRECTORY "${bnf_BINARY_DIR}/lib/bnf")
install(TARGETS bnf_mpi LIBRARY DESTINATION lib/bnf)
