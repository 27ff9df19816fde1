add_subdirectory(conformance)

bnf_stage(authoring SOURCES describe.cpp scaffold.cpp USES conformance LIBRARIES Boost::headers)

add_subdirectory(tests)
