bnf_stage(authoring SOURCES describe.cpp scaffold.cpp USES conformance)
