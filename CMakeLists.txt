cmake_minimum_required(VERSION 3.25)
project(ota VERSION 0.1.0 DESCRIPTION "SIM OTA toolkit" LANGUAGES CXX)

option(OTA_BUILD_FILES "Build lib23048's file readers (needs yaml-cpp)" ${PROJECT_IS_TOP_LEVEL})
option(OTA_BUILD_PROGRAMS "Build ota and ota-server" ${PROJECT_IS_TOP_LEVEL})
option(OTA_BUILD_TESTS "Build the tests and benchmarks" OFF)
option(OTA_WARNINGS_AS_ERRORS "Stop at a compiler warning" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
  # Compiling a folder's files together halves a first build. Turn it off to rebuild single files faster.
  option(CMAKE_UNITY_BUILD "Compile the files of a folder together" ON)
  find_program(OTA_CCACHE ccache)
  if(OTA_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
    set(CMAKE_CXX_COMPILER_LAUNCHER "${OTA_CCACHE}")
  endif()
endif()

include(cmake/Embed.cmake)
include(cmake/Targets.cmake)

add_subdirectory(lib23048)
