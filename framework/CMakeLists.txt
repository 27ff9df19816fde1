foreach(stage
        support testing predictive registry table time io polygons dataset experiment scores store
        query maps authoring study report api cli)
    add_subdirectory(${stage})
endforeach()
