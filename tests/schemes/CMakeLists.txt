if(SMRSTRESS_SANITIZER)
  add_compile_options(-Og)  # a third less time to compile than -O1
endif()

generate_for_each_scheme(adapter.cpp.in adapters)
# actor.cpp receives a call for each basic block of a scheme.
set_source_files_properties(${adapters} PROPERTIES COMPILE_OPTIONS -fsanitize-coverage=trace-pc)

# The example is taken from the manual, so that the two cannot differ.
set(manual "${PROJECT_SOURCE_DIR}/docs/scheme-api.md")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${manual}")
file(READ "${manual}" text)
string(REGEX MATCH "```cpp\n([^`]*)```" block "${text}")
set(example "${CMAKE_MATCH_1}")
file(CONFIGURE OUTPUT library_example.cpp CONTENT "@example@" @ONLY)
add_executable(library_example "${CMAKE_CURRENT_BINARY_DIR}/library_example.cpp")
target_link_libraries(library_example PRIVATE smr Threads::Threads)
add_test(NAME LibraryExample COMMAND library_example)

add_executable(schemes_test actor.cpp failing_new.cpp scene.cpp blocks_test.cpp contract_test.cpp
                            free_budget_test.cpp shared_slots_test.cpp signals_test.cpp slow_path_test.cpp
                            smr_test.cpp stall_test.cpp ${adapters})
add_dependencies(schemes_test library_example)
target_link_libraries(schemes_test PRIVATE smr Threads::Threads ${SMRSTRESS_SCHEME_LIBRARIES}
                                           GTest::gtest_main)
gtest_discover_tests(schemes_test DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES TIMEOUT 120)
