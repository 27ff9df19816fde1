find_package(Threads REQUIRED)
find_package(date REQUIRED)

bnf_stage(table
    SOURCES
        content.cpp csv_reader.cpp csv_writer.cpp dataset.cpp dates.cpp dialect.cpp encoding.cpp
        input.cpp learned.cpp loading.cpp numbers.cpp point_reader.cpp records.cpp settings.cpp
        sites.cpp split.cpp survey.cpp table.cpp text.cpp time_column.cpp time_parts.cpp
        time_zone.cpp timeline.cpp
    USES support
    LIBRARIES ZLIB::ZLIB date::date-tz)
