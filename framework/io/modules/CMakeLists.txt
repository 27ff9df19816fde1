# The readers that need a heavy library. Each is loaded only when a file needs it, so that bnf
# builds and starts without them. scripts/formats installs the libraries and turns these on.
option(BNF_GDAL "Read shapefiles, GeoPackages and rasters, and write GeoTIFF" OFF)
option(BNF_PARQUET "Read and write Parquet" OFF)
set(BNF_PYARROW_DIR "" CACHE PATH "The folder of the pyarrow package, if the system has no Arrow")

function(bnf_format_module name)
    add_library(bnf_${name} MODULE ${name}_module.cpp)
    target_link_libraries(bnf_${name} PRIVATE bnf_table ${ARGN})
    target_link_options(bnf_${name} PRIVATE "LINKER:--exclude-libs,ALL")
    set_target_properties(bnf_${name} PROPERTIES
        PREFIX "" OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY "${bnf_BINARY_DIR}/lib/bnf"
        CXX_VISIBILITY_PRESET hidden INSTALL_RPATH_USE_LINK_PATH ON)
endfunction()

if(BNF_GDAL)
    find_package(GDAL 3 REQUIRED)
    bnf_format_module(gis GDAL::GDAL)
    install(TARGETS bnf_gis LIBRARY DESTINATION lib/bnf)
endif()

if(BNF_PARQUET AND BNF_PYARROW_DIR)
    file(GLOB libraries "${BNF_PYARROW_DIR}/libarrow.so.*" "${BNF_PYARROW_DIR}/libparquet.so.*")
    if(NOT libraries)
        message(FATAL_ERROR "${BNF_PYARROW_DIR} has no Arrow libraries; run scripts/formats")
    endif()
    bnf_format_module(parquet ${libraries})
    target_include_directories(bnf_parquet SYSTEM PRIVATE "${BNF_PYARROW_DIR}/include")
    # No package can provide these libraries, so packages leave this component out.
    set_target_properties(bnf_parquet PROPERTIES INSTALL_RPATH "${BNF_PYARROW_DIR}")
    install(TARGETS bnf_parquet LIBRARY DESTINATION lib/bnf COMPONENT unpackaged)
elseif(BNF_PARQUET)
    find_package(Parquet 21 REQUIRED)
    bnf_format_module(parquet Parquet::parquet_shared)
    install(TARGETS bnf_parquet LIBRARY DESTINATION lib/bnf)
endif()
