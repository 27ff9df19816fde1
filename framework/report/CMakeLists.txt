find_package(netCDF REQUIRED)
find_package(nlohmann_json REQUIRED)

bnf_stage(report
    SOURCES
        basemap.cpp calibration.cpp dataset_page.cpp errors.cpp explanation_files.cpp json.cpp
        maps.cpp page.cpp report.cpp run_files.cpp series.cpp summary.cpp variograms.cpp
    USES maps study
    LIBRARIES netCDF::netcdf nlohmann_json::nlohmann_json)

bnf_share(report "${CMAKE_CURRENT_SOURCE_DIR}/assets")

# Each report holds a copy of D3 and of its licence. Both come from the system's package, node-d3.
find_file(BNF_D3 d3.min.js PATHS /usr/share/nodejs/d3/dist /usr/lib/nodejs/d3/dist
    NO_DEFAULT_PATH REQUIRED DOC "D3 version 5, as one file")
configure_file("${BNF_D3}" "${bnf_BINARY_DIR}/${BNF_SHARE_DIR}/d3/d3.min.js" COPYONLY)
install(DIRECTORY "${bnf_BINARY_DIR}/${BNF_SHARE_DIR}/d3" DESTINATION ${BNF_SHARE_DIR})

find_file(BNF_D3_LICENCE copyright PATHS /usr/share/doc/node-d3 NO_DEFAULT_PATH REQUIRED
    DOC "The text of D3's licence")
configure_file("${BNF_D3_LICENCE}" "${bnf_BINARY_DIR}/${BNF_SHARE_DIR}/d3/copyright" COPYONLY)

bnf_test(report SOURCES tests/report_test.cpp LIBRARIES bnf_report nlohmann_json::nlohmann_json)
