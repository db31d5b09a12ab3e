add_library(smr INTERFACE)
add_library(smrstress::smr ALIAS smr)
target_include_directories(smr INTERFACE "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>"
                                         "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/smrstress>")
target_compile_features(smr INTERFACE cxx_std_20)
target_link_libraries(smr INTERFACE Threads::Threads)
