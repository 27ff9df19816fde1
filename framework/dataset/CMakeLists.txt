find_package(netCDF REQUIRED)

bnf_stage(dataset
    SOURCES
        content.cpp dataset.cpp encoding.cpp guess.cpp guess_time.cpp guessing.cpp learned.cpp
        loading.cpp outliers.cpp point_reader.cpp profile.cpp repeats.cpp reshape.cpp rolling.cpp
        settings.cpp site_numbers.cpp sites.cpp spans.cpp split.cpp split_keys.cpp target.cpp
        target_keys.cpp time_columns.cpp variables.cpp warnings.cpp
    USES io polygons)

bnf_test(dataset
    SOURCES
        tests/cf_test.cpp tests/formats_test.cpp tests/forms_test.cpp tests/guess_test.cpp
        tests/init_test.cpp tests/netcdf_test.cpp tests/property_test.cpp tests/shapes_test.cpp
        tests/split_test.cpp tests/time_test.cpp tests/warnings_test.cpp
    LIBRARIES bnf_dataset netCDF::netcdf PkgConfig::libzip ZLIB::ZLIB)
bnf_fuzzer(table SOURCES fuzz/table.cpp LIBRARIES bnf_dataset PkgConfig::libzip)
