add_subdirectory(conformance)

bnf_stage(authoring SOURCES describe.cpp scaffold.cpp USES conformance)

add_subdirectory(tests)
