foreach(name drift exponential gneiting matern periodic product spherical squared_exponential sum)
    bnf_builtin_plugin(${name} SOURCES ${name}.cpp)
endforeach()
