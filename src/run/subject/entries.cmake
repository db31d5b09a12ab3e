# Generates a translation unit for each scheme, one for all the planted faults and one for all
# plug-ins, which it lists in `entries`; and their catalog.
include(faults/faults.cmake)
set(SMRSTRESS_TEMPLATE_adapter Adapter)

# add_entry(UNIT DIRECTORY NAMESPACE FACTORIES HEADER...)
macro(add_entry unit directory namespace factories)
  set(INCLUDES "")
  set(DEFINITIONS "")
  foreach(header ${ARGN})
    string(APPEND INCLUDES "#include \"${directory}/${header}.hpp\"\n")
    string(APPEND DEFINITIONS "SchemeFactories factories_of_${header}() {\n"
                              "  return ${factories}<${namespace}::${SMRSTRESS_TEMPLATE_${header}}>();\n}\n")
    string(APPEND FACTORY_DECLARATIONS "SchemeFactories factories_of_${header}();\n")
    string(APPEND FACTORY_CALLS "factories_of_${header}(), ")
  endforeach()
  configure_file(run/subject/entry.cpp.in "${generated}/entry_${unit}.cpp" @ONLY)
  list(APPEND entries "${generated}/entry_${unit}.cpp")
endmacro()

foreach(scheme ${SMRSTRESS_SCHEMES})
  add_entry(${scheme} schemes smr all_factories ${scheme})
endforeach()
add_entry(faults faults faults checked_factories ${SMRSTRESS_FAULTS})
add_entry(adapter plugin plugin all_factories adapter)
# Never timed. The precompiled header is for the build's own optimisation.
set_source_files_properties("${generated}/entry_faults.cpp" PROPERTIES COMPILE_OPTIONS -O1 SKIP_PRECOMPILE_HEADERS ON)

list(LENGTH SMRSTRESS_SCHEMES REAL_SCHEMES)
configure_file(run/subject/catalog.cpp.in "${generated}/catalog.cpp" @ONLY)
