find_package(OpenSSL 3 REQUIRED)

# So that they can go into a shared library. Nothing outside may replace their functions, which keeps calls direct.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-fno-semantic-interposition)

add_library(lib23048 STATIC)
add_library(lib23048::core ALIAS lib23048)
ota_sources(lib23048 base internal packet packet/internal framing remote remote/internal explain explain/internal)
set_target_properties(lib23048 PROPERTIES OUTPUT_NAME 23048)
target_include_directories(lib23048 PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>" "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
target_compile_features(lib23048 PUBLIC cxx_std_20)
target_link_libraries(lib23048 PRIVATE OpenSSL::Crypto)

if(OTA_BUILD_FILES OR OTA_BUILD_PROGRAMS)
  find_package(yaml-cpp REQUIRED)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(OTA_ZIP REQUIRED IMPORTED_TARGET libzip)

  add_library(lib23048-files STATIC)
  add_library(lib23048::files ALIAS lib23048-files)
  ota_sources(lib23048-files files files/internal)
  ota_embed(lib23048-files embedded_keysets "${PROJECT_SOURCE_DIR}/keysets" *.yaml)
  set_target_properties(lib23048-files PROPERTIES OUTPUT_NAME 23048-files)
  target_link_libraries(lib23048-files PUBLIC lib23048 PRIVATE yaml-cpp PkgConfig::OTA_ZIP)
endif()
