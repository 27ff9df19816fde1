find_package(nlohmann_json REQUIRED)

bnf_stage(polygons
    SOURCES areas.cpp geojson.cpp geometry.cpp polygon_file.cpp
    USES io
    LIBRARIES nlohmann_json::nlohmann_json)
