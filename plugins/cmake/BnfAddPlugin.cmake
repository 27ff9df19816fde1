# bnf_add_plugin(TARGET SOURCES file... [LIBRARIES target...] [NAME file-name])
#
# Builds a plugin as NAME.so (by default TARGET.so), exporting nothing but its descriptor.
function(bnf_add_plugin target)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" "NAME" "SOURCES;LIBRARIES")
    if(arg_UNPARSED_ARGUMENTS OR NOT arg_SOURCES)
        message(FATAL_ERROR
            "usage: bnf_add_plugin(TARGET SOURCES file... [LIBRARIES target...] [NAME file-name])")
    endif()
    if(NOT arg_NAME)
        set(arg_NAME ${target})
    endif()
    add_library(${target} MODULE ${arg_SOURCES})
    target_link_libraries(${target} PRIVATE bnf::sdk ${arg_LIBRARIES})
    set_target_properties(${target} PROPERTIES
        PREFIX ""
        OUTPUT_NAME ${arg_NAME}
        CXX_VISIBILITY_PRESET hidden
        VISIBILITY_INLINES_HIDDEN ON)
    # Hidden visibility leaves the standard library's templates exported; the script hides them too.
    target_link_options(${target} PRIVATE
        "LINKER:--version-script=${CMAKE_CURRENT_FUNCTION_LIST_DIR}/plugin.map")
endfunction()
