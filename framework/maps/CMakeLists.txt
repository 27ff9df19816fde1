find_package(netCDF REQUIRED)

bnf_stage(maps
    SOURCES
        aggregate.cpp distance.cpp geotiff_file.cpp grid.cpp inputs.cpp
        nearest.cpp netcdf_file.cpp outputs.cpp points.cpp regions.cpp supplied_inputs.cpp variogram.cpp
    USES numerics query
    LIBRARIES netCDF::netcdf)

bnf_test(maps
    SOURCES tests/commands_test.cpp tests/geometry_test.cpp tests/gis_test.cpp
    LIBRARIES bnf_maps netCDF::netcdf)
if(BNF_TESTS AND BNF_GDAL)
    find_package(GDAL 3 REQUIRED)
    target_link_libraries(test_maps PRIVATE GDAL::GDAL)
    target_compile_definitions(test_maps PRIVATE BNF_GDAL)
endif()
