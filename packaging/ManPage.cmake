# cmake -DBNF=command -DVERSION=x.y.z -P ManPage.cmake
#
# Writes bnf.1 and bnf.1.gz. The commands and their options come from the command's own help, so
# the page cannot fall behind it.

function(help_as_roff result)
    execute_process(COMMAND "${BNF}" ${ARGN} --help OUTPUT_VARIABLE text COMMAND_ERROR_IS_FATAL ANY)
    string(REPLACE "\\" "\\e" text "${text}")
    string(REPLACE "-" "\\-" text "${text}")
    string(REPLACE "\n" "\n\\&" text "${text}")
    set(${result} ".nf\n\\&${text}\n.fi\n" PARENT_SCOPE)
endfunction()

help_as_roff(overview)
string(REGEX MATCHALL "&  [a-z]+  " names "${overview}")
list(TRANSFORM names REPLACE "[& ]" "")
foreach(name ${names})
    help_as_roff(section ${name})
    string(APPEND COMMANDS ".SS bnf ${name}\n${section}")
endforeach()

configure_file("${CMAKE_CURRENT_LIST_DIR}/bnf.1.in" bnf.1 @ONLY)
file(ARCHIVE_CREATE OUTPUT bnf.1.gz PATHS bnf.1 FORMAT raw COMPRESSION GZip)
