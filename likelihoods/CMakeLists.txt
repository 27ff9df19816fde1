bnf_builtin_plugin(normal SOURCES normal.cpp)
