bnf_stage(support
    SOURCES files.cpp installation.cpp interrupt.cpp listener.cpp log.cpp options.cpp parallel.cpp suggest.cpp unicode.cpp yaml.cpp
    LIBRARIES Boost::headers yaml-cpp::yaml-cpp OpenMP::OpenMP_CXX ${CMAKE_DL_LIBS})
target_compile_definitions(bnf_support PRIVATE
    BNF_PLUGIN_DIR="${BNF_PLUGIN_DIR}"
    BNF_SHARE_DIR="${BNF_SHARE_DIR}"
    BNF_VERSION="${bnf_VERSION}")

bnf_test(yaml SOURCES tests/yaml_test.cpp LIBRARIES bnf_support)
