add_library(bnf_kernels STATIC bf16.cpp gemm.cpp strips.cpp)
target_include_directories(bnf_kernels PUBLIC "${bnf_SOURCE_DIR}")
target_link_libraries(bnf_kernels PUBLIC bnf::sdk PRIVATE hwy::hwy)
# Highway includes a file once for each instruction set, which a unity build would upset.
set_target_properties(bnf_kernels PROPERTIES UNITY_BUILD OFF)
if(BNF_SANITIZE)
    target_compile_options(bnf_kernels PRIVATE -O2) # else their sums are not kept in registers
endif()
