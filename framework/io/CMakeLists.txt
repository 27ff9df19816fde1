find_package(EXPAT REQUIRED)
find_package(netCDF REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(freexl REQUIRED IMPORTED_TARGET GLOBAL freexl)
pkg_check_modules(libzip REQUIRED IMPORTED_TARGET GLOBAL libzip)

bnf_stage(io
    SOURCES
        csv_reader.cpp dialect.cpp formats.cpp gis.cpp input.cpp members.cpp memory.cpp module.cpp
        netcdf_file.cpp netcdf_layout.cpp netcdf_reader.cpp parquet.cpp records.cpp sheet.cpp xls.cpp
        xlsx.cpp xml.cpp zip_archive.cpp
    USES time
    LIBRARIES
        EXPAT::EXPAT netCDF::netcdf PkgConfig::freexl PkgConfig::libzip ZLIB::ZLIB ${CMAKE_DL_LIBS})

add_subdirectory(modules)
