find_package(Threads REQUIRED)
find_package(date REQUIRED)
find_package(netCDF REQUIRED)

bnf_stage(table
    SOURCES
        cf_time.cpp content.cpp csv_reader.cpp csv_writer.cpp dataset.cpp dates.cpp dialect.cpp encoding.cpp
        guess.cpp input.cpp learned.cpp loading.cpp netcdf_file.cpp netcdf_reader.cpp numbers.cpp
        point_reader.cpp records.cpp settings.cpp
        sites.cpp split.cpp survey.cpp table.cpp text.cpp time_column.cpp time_parts.cpp
        time_zone.cpp timeline.cpp
    USES support
    LIBRARIES ZLIB::ZLIB date::date-tz netCDF::netcdf)

bnf_test(table
    SOURCES
        tests/forms_test.cpp tests/guess_test.cpp tests/netcdf_test.cpp tests/property_test.cpp
        tests/init_test.cpp tests/split_test.cpp tests/time_test.cpp
    LIBRARIES bnf_table netCDF::netcdf)
