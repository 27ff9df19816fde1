# find_package(bnf) gives:
#
#   bnf_add_plugin()   builds a plugin
#   bnf::sdk           the headers that plugins use
#   bnf::api           the library behind <bnf/api.hpp>
#   bnf::command       the bnf command

include("${CMAKE_CURRENT_LIST_DIR}/bnfTargets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/BnfAddPlugin.cmake")
