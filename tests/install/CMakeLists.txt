# A user's project. It takes smrstress from the git URL in SOURCE, or else from an installation.
cmake_minimum_required(VERSION 3.22)
project(consumer LANGUAGES CXX)

if(SOURCE)
  include(FetchContent)
  FetchContent_Declare(smrstress GIT_REPOSITORY "${SOURCE}" GIT_TAG HEAD)
  FetchContent_MakeAvailable(smrstress)
else()
  find_package(smrstress 0.2 REQUIRED)
endif()

add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE smrstress::smr)
