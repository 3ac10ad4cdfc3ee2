find_package(OpenSSL 3 REQUIRED)

# So that they can go into a shared library. Nothing outside may replace their functions, which keeps calls direct.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-fno-semantic-interposition)

ota_layer(lib23048-common OBJECT FOLDERS base common USES OpenSSL::Crypto)
ota_layer(lib23048-packet OBJECT FOLDERS packet packet/shared NEEDS lib23048-common)
ota_layer(lib23048-framing OBJECT FOLDERS framing NEEDS lib23048-common)
ota_layer(lib23048-remote OBJECT FOLDERS remote remote/codings/internal remote/internal remote/shared NEEDS lib23048-packet lib23048-framing)
ota_embed(lib23048-remote embedded_file_table "${CMAKE_CURRENT_SOURCE_DIR}/remote" files.tsv)
ota_layer(lib23048-explain OBJECT FOLDERS explain explain/internal explain/shared NEEDS lib23048-remote)

# Users link one archive, which holds them all.
add_library(lib23048 STATIC)
add_library(lib23048::core ALIAS lib23048)
foreach(module common packet framing remote explain)
  target_sources(lib23048 PRIVATE $<TARGET_OBJECTS:lib23048-${module}>)
  get_target_property(directories lib23048-${module} INTERFACE_INCLUDE_DIRECTORIES)
  target_include_directories(lib23048 INTERFACE ${directories})
endforeach()
set_target_properties(lib23048 PROPERTIES OUTPUT_NAME 23048)
target_include_directories(lib23048 INTERFACE "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
target_compile_features(lib23048 PUBLIC cxx_std_20)
target_link_libraries(lib23048 PRIVATE OpenSSL::Crypto)

if(OTA_BUILD_FILES OR OTA_BUILD_PROGRAMS)
  find_package(yaml-cpp REQUIRED)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(OTA_ZIP REQUIRED IMPORTED_TARGET libzip zlib libzstd liblzma expat)

  ota_layer(lib23048-files FOLDERS files files/internal files/shared NEEDS lib23048 USES yaml-cpp PkgConfig::OTA_ZIP)
  add_library(lib23048::files ALIAS lib23048-files)
  ota_embed(lib23048-files embedded_keysets "${PROJECT_SOURCE_DIR}/keysets" *.yaml)
  set_target_properties(lib23048-files PROPERTIES OUTPUT_NAME 23048-files)
endif()
