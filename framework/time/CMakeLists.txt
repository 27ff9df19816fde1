find_package(Threads REQUIRED)
find_package(date REQUIRED)

bnf_stage(time
    SOURCES cf_time.cpp dates.cpp time_column.cpp time_parts.cpp time_zone.cpp timeline.cpp
    USES table
    LIBRARIES date::date-tz)
