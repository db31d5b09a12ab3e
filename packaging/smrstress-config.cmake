# Gives smrstress::smr, the schemes, and smrstress::plugin, the header for plug-ins.
include(CMakeFindDependencyMacro)
find_dependency(Threads)
include("${CMAKE_CURRENT_LIST_DIR}/smrstress-targets.cmake")
