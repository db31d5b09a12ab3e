# liburcu's atomics are out of the model's reach, and `none` has no protocol to check. The schemes with
# signals or read phases are in tests/check/signal_schemes_test.cpp.
foreach(scheme ${SMRSTRESS_SCHEMES})
  if(NOT scheme MATCHES "urcu|broken|^none$|_pop$|^debra_plus$|^nbr$|^pebr$")
    list(APPEND modelled "${scheme}=${SMRSTRESS_TEMPLATE_${scheme}}")
  endif()
endforeach()
list(JOIN modelled "," modelled)

set(generated "${CMAKE_CURRENT_BINARY_DIR}/generated")
file(GLOB_RECURSE scheme_headers "${PROJECT_SOURCE_DIR}/schemes/*.hpp")
add_custom_command(
  OUTPUT "${generated}/real_schemes.cpp" "${generated}/mutants.cpp"
  COMMAND "${CMAKE_COMMAND}" "-DSOURCE_DIR=${PROJECT_SOURCE_DIR}" "-DOUTPUT_DIR=${generated}"
          "-DSCHEMES=${modelled}" -P "${CMAKE_CURRENT_SOURCE_DIR}/variants.cmake"
  DEPENDS variants.cmake mutants.cmake ${scheme_headers}
  COMMENT "Making mutants of the schemes"
  VERBATIM)

add_library(model OBJECT execution.cpp memory.cpp scenario.cpp trace.cpp
            "${generated}/real_schemes.cpp" "${generated}/mutants.cpp")
# These run at every step of every execution.
set_source_files_properties(execution.cpp memory.cpp PROPERTIES COMPILE_OPTIONS -O2)
target_link_libraries(model PUBLIC tool_base)

add_executable(model_weaken EXCLUDE_FROM_ALL weaken.cpp)
target_link_libraries(model_weaken PRIVATE model search engine tool)

add_executable(model_test exhaustive_test.cpp progress_test.cpp published_faults_test.cpp search_test.cpp)
target_link_libraries(model_test PRIVATE model search engine tool GTest::gtest_main)
gtest_discover_tests(model_test DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES
                     PROPERTIES LABELS model TIMEOUT 300)
