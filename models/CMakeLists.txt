foreach(folder field kriging auto baselines)
    add_subdirectory(${folder})
endforeach()
