find_package(Threads REQUIRED)
find_package(date REQUIRED)
find_library(UDUNITS_LIBRARY udunits2 REQUIRED)
find_path(UDUNITS_INCLUDE_DIR udunits2.h PATH_SUFFIXES udunits2 REQUIRED)

bnf_stage(time
    SOURCES cf_time.cpp dates.cpp time_column.cpp time_parts.cpp time_zone.cpp timeline.cpp
    USES table
    LIBRARIES date::date-tz ${UDUNITS_LIBRARY})
target_include_directories(bnf_time SYSTEM PRIVATE ${UDUNITS_INCLUDE_DIR})
