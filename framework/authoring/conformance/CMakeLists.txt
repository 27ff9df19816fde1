find_package(Threads REQUIRED)

bnf_stage(conformance
    SOURCES activation_checks.cpp child.cpp conditional.cpp conformance.cpp covariate_checks.cpp
            inference_checks.cpp integration.cpp likelihood_checks.cpp model_checks.cpp
            covariance_checks.cpp instance.cpp measurement_checks.cpp sample_data.cpp
            sample_surroundings.cpp
    USES registry
    LIBRARIES Threads::Threads)
