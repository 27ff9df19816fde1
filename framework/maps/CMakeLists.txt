find_package(netCDF REQUIRED)
find_package(nlohmann_json REQUIRED)

bnf_stage(maps
    SOURCES
        aggregate.cpp distance.cpp geojson.cpp geometry.cpp grid.cpp inputs.cpp nearest.cpp
        netcdf_file.cpp outputs.cpp points.cpp variogram.cpp
    USES numerics query
    LIBRARIES netCDF::netcdf nlohmann_json::nlohmann_json)

bnf_test(maps
    SOURCES tests/commands_test.cpp tests/geometry_test.cpp
    LIBRARIES bnf_maps netCDF::netcdf)
