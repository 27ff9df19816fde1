find_package(netCDF REQUIRED)

bnf_stage(dataset
    SOURCES
        content.cpp dataset.cpp encoding.cpp guess.cpp learned.cpp loading.cpp point_reader.cpp
        rolling.cpp settings.cpp sites.cpp split.cpp profile.cpp
    USES io)

bnf_test(dataset
    SOURCES
        tests/forms_test.cpp tests/guess_test.cpp tests/netcdf_test.cpp tests/property_test.cpp
        tests/init_test.cpp tests/split_test.cpp tests/time_test.cpp
    LIBRARIES bnf_dataset netCDF::netcdf ZLIB::ZLIB)
bnf_fuzzer(table SOURCES fuzz/table.cpp LIBRARIES bnf_dataset)
