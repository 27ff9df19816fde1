bnf_stage(table
    SOURCES coordinates.cpp csv_writer.cpp numbers.cpp settings.cpp table.cpp text.cpp typed_entries.cpp
    USES support)
