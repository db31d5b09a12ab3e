# The module of the structures again, from copies of three headers with one fault in each.
set(faulty "${CMAKE_CURRENT_BINARY_DIR}/faulty")
function(plant header pattern replacement)
  set(original "${PROJECT_SOURCE_DIR}/workloads/${header}")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${original}")
  file(READ "${original}" text)
  string(FIND "${text}" "${pattern}" place)
  if(place EQUAL -1)
    message(FATAL_ERROR "${header} no longer has '${pattern}'")
  endif()
  string(REPLACE "${pattern}" "${replacement}" text "${text}")
  file(CONFIGURE OUTPUT "${faulty}/workloads/${header}" CONTENT "${text}" @ONLY)
endfunction()

plant(nm_tree.hpp "return last == path.parent;" "return true;")
plant(skiplist.hpp "if (node->next(height - 1).load().marked())" "if (false)")
plant(crturn_queue.hpp "return head_.load() == head ? next : Ref<Node>();" "return next;")
add_instrumented_module(faulty_structures "${PROJECT_SOURCE_DIR}/src/check/modules/structures.cpp")
target_include_directories(faulty_structures BEFORE PRIVATE "${faulty}")

include(mutated_schemes.cmake)

add_executable(check_test litmus_test.cpp signal_schemes_test.cpp structures_test.cpp)
target_link_libraries(check_test PRIVATE search engine tool GTest::gtest_main)
target_compile_definitions(check_test PRIVATE HAZARD_POINTERS="$<TARGET_FILE:check_hp>"
                           STRUCTURES="$<TARGET_FILE:check_structures>"
                           MUTATED_SCHEMES="$<TARGET_FILE:mutated_schemes>"
                           FAULTY_STRUCTURES="$<TARGET_FILE:faulty_structures>")
add_dependencies(check_test check_hp check_structures faulty_structures mutated_schemes)
gtest_discover_tests(check_test DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES TIMEOUT 120)
