# A project of your own. With -DOTA_GIT_URL=... it fetches the library; without, it finds an installed one.
cmake_minimum_required(VERSION 3.25)
project(secure-a-packet LANGUAGES CXX)

if(OTA_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(lib23048 GIT_REPOSITORY "${OTA_GIT_URL}" GIT_TAG main)
  FetchContent_MakeAvailable(lib23048)
else()
  find_package(lib23048 REQUIRED)
endif()

add_executable(secure-a-packet secure_a_packet.cpp)
target_link_libraries(secure-a-packet PRIVATE lib23048::core)
