find_package(netCDF REQUIRED)

bnf_stage(io
    SOURCES csv_reader.cpp dialect.cpp input.cpp netcdf_file.cpp netcdf_reader.cpp records.cpp
    USES time
    LIBRARIES ZLIB::ZLIB netCDF::netcdf)
