find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(spdlog REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(hwloc REQUIRED QUIET IMPORTED_TARGET hwloc)
pkg_check_modules(elfutils REQUIRED QUIET IMPORTED_TARGET libdw libelf)

set(generated "${CMAKE_CURRENT_BINARY_DIR}/generated")

file(GLOB presets CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/configs/*.json")
foreach(preset ${presets})
  cmake_path(GET preset STEM name)
  file(READ "${preset}" text)
  string(APPEND PRESET_ROWS "      {\"${name}\", R\"preset(${text})preset\"},\n")
endforeach()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${presets})
configure_file(config/presets.cpp.in "${generated}/presets.cpp" @ONLY)

string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
string(STRIP "${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${build_type}}" BUILD_FLAGS)
set(BUILD_SANITIZER "${SMRSTRESS_SANITIZER}")
if(NOT BUILD_SANITIZER AND BUILD_FLAGS MATCHES "-fsanitize=([^ ]+)")
  set(BUILD_SANITIZER "${CMAKE_MATCH_1}")
endif()
# Relative, so that an installation can be moved.
file(RELATIVE_PATH PLUGINS_FROM_BINARY "${CMAKE_INSTALL_FULL_BINDIR}"
     "${CMAKE_INSTALL_FULL_LIBDIR}/smrstress")
configure_file(host/build_facts.hpp.in "${generated}/build_facts.hpp" @ONLY)

include(report/write/page/page.cmake)
include(run/subject/entries.cmake)

add_library(tool_base INTERFACE)
target_include_directories(tool_base INTERFACE . "${generated}")
target_link_libraries(tool_base INTERFACE smr smrstress::plugin fmt::fmt nlohmann_json::nlohmann_json
                      Threads::Threads PkgConfig::hwloc PkgConfig::elfutils ZLIB::ZLIB ${CMAKE_DL_LIBS})

# Each part that uses a JSON type takes seconds to compile it, so these join one that does anyway.
set(json_sources config/document.cpp core/json_text.cpp core/labels.cpp judge/differences.cpp
                 judge/merged_sweep.cpp)
if(NOT SMRSTRESS_SANITIZER MATCHES fuzzer)  # whose programs lack what it calls
  set(ordered_json_sources cli/list.cpp)
endif()

# GCC's default is to collect its garbage from 128 MiB on, which slows the large parts.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=600000>)

# A precompiled header is safe only at the optimisation that it was made with. At another, GCC 12
# crashes under a sanitizer.
file(CONFIGURE OUTPUT "${generated}/empty.cpp" CONTENT "")
foreach(optimisation -Og -O1 -O2)
  add_library(headers${optimisation} OBJECT "${generated}/empty.cpp")
  target_link_libraries(headers${optimisation} PRIVATE tool_base)
  target_compile_options(headers${optimisation} PRIVATE $<$<CONFIG:Release>:${optimisation}>)
  target_precompile_headers(headers${optimisation} PRIVATE <algorithm> <atomic> <cmath> <filesystem> <fstream>
                            <functional> <map> <memory> <mutex> <numeric> <optional> <set> <span> <string>
                            <thread> <unordered_map> <vector> <fmt/format.h>)
endforeach()

# add_part(NAME OPTIMISATION DIRECTORY...): most of a small file's time goes to the templates of the
# libraries, so the sources of a part are compiled as one.
function(add_part name optimisation)
  list(TRANSFORM ARGN APPEND "/*.cpp")
  file(GLOB sources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" ${ARGN})
  list(REMOVE_ITEM sources ${json_sources} ${ordered_json_sources})
  add_library(${name} OBJECT ${sources})
  target_link_libraries(${name} PUBLIC tool_base)
  target_precompile_headers(${name} REUSE_FROM headers${optimisation})
  target_compile_options(${name} PRIVATE $<$<CONFIG:Release>:${optimisation}>)
  set_target_properties(${name} PROPERTIES UNITY_BUILD ${SMRSTRESS_UNITY} UNITY_BUILD_BATCH_SIZE 0)
endfunction()

# What runs inside a case's window keeps the build's own optimisation. What runs between cases gets
# less, where it would take far longer to optimise than it ever takes to run.
add_library(subjects OBJECT ${entries} "${generated}/catalog.cpp")
target_link_libraries(subjects PUBLIC tool_base ${SMRSTRESS_SCHEME_LIBRARIES})
target_precompile_headers(subjects PRIVATE run/subject/factories_of.hpp)
add_part(reports -O1 report report/read report/tables report/write)
add_part(cli -Og cli)
add_part(config -Og config)
add_part(judge -O1 judge)
add_part(qualify -O2 qualify)
add_part(child -O2 plugin verify run/child)
add_part(checked -O1 run/subject)
add_part(containers -O2 heap run/container)
add_part(parent -O1 run/parent)
add_part(measure -O2 measure)
add_part(host -O2 core host)
target_sources(judge PRIVATE ${json_sources})
target_sources(reports PRIVATE ${ordered_json_sources} "${generated}/page_parts.cpp")
target_sources(config PRIVATE "${generated}/presets.cpp")
target_link_libraries(cli PUBLIC CLI11::CLI11 spdlog::spdlog)

# All but the command line, so that the unit tests can link it.
add_library(tool STATIC)
target_link_libraries(tool PUBLIC subjects reports config judge qualify child checked containers parent measure
                                  host history)

add_executable(smrstress check_elsewhere.cpp)
target_sources(cli PRIVATE main.cpp)
target_link_libraries(smrstress PRIVATE cli tool)

# `smrstress check` runs this program. The target `check` builds all that the command needs.
add_part(engine -O2 check/engine check/runtime)
add_part(search -O2 check/search)
add_part(explain -O1 check/build check/explain check/session)
add_executable(smrstress-check check_here.cpp)
target_link_libraries(smrstress-check PRIVATE explain search engine cli tool)
add_dependencies(smrstress-check smrstress)  # and so the plug-ins, which mark their directory
add_subdirectory(check/modules)
add_custom_target(check)
add_dependencies(check smrstress-check check_modules)
set_target_properties(smrstress smrstress-check PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
