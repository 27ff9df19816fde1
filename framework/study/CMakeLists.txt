bnf_stage(study
    SOURCES
        additive.cpp comparison.cpp complete_table.cpp correlogram.cpp explanation.cpp
        file_transport.cpp fill.cpp fitting.cpp helping_ranks.cpp identity.cpp mann_whitney.cpp
        memory.cpp naive.cpp plan.cpp progress.cpp ranks.cpp results.cpp run.cpp single_fit.cpp
        study.cpp study_folder.cpp suspects.cpp tables.cpp tasks.cpp text_table.cpp
        update.cpp work_queue.cpp
    USES experiment maps query
    LIBRARIES Eigen3::Eigen ${CMAKE_DL_LIBS})

add_subdirectory(mpi)

bnf_test(study SOURCES tests/study_test.cpp LIBRARIES bnf_study)
