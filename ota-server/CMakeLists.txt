find_package(Boost 1.81 REQUIRED)
find_package(fmt REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(PostgreSQL REQUIRED)
find_package(spdlog REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(PCSC REQUIRED libpcsclite)
pkg_check_modules(SMPP34 REQUIRED libsmpp34)

add_library(ota-service STATIC)
ota_sources(ota-service support net http bearers bearers/smpp bearers/cbsp jobs campaigns traffic store dispatch api console service)
ota_embed(ota-service embedded_console_files "${CMAKE_CURRENT_SOURCE_DIR}/console" *.html *.css *.js *.svg)
ota_embed(ota-service embedded_api_files "${CMAKE_CURRENT_SOURCE_DIR}/api" openapi.yaml)
ota_embed(ota-service embedded_schema_files "${CMAKE_CURRENT_SOURCE_DIR}/store/schema" *.sql)
# Each of these wraps a large or macro-laden library.
set_source_files_properties(support/arguments.cpp support/json.cpp support/log.cpp net/stream.cpp http/wire.cpp
  bearers/pcsc.cpp bearers/smpp/pdu_writer.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_definitions(ota-service PUBLIC OTA_VERSION="${PROJECT_VERSION}")
target_link_libraries(ota-service
  PUBLIC lib23048::files fmt::fmt-header-only Threads::Threads
  PRIVATE Boost::headers OpenSSL::SSL spdlog::spdlog_header_only PostgreSQL::PostgreSQL SQLite::SQLite3)
target_include_directories(ota-service SYSTEM PRIVATE ${PCSC_INCLUDE_DIRS} ${SMPP34_INCLUDE_DIRS})
ota_load_late(ota-service OTA_LIBPCSC ${PCSC_LINK_LIBRARIES})
ota_load_late(ota-service OTA_LIBSMPP34 ${SMPP34_LINK_LIBRARIES})

add_executable(ota-server)
ota_sources(ota-server .)
target_link_libraries(ota-server PRIVATE ota-service)
# A tick makes and frees many small objects, and with the C library's allocator a campaign is about a fifth slower.
pkg_check_modules(JEMALLOC IMPORTED_TARGET jemalloc)
if(JEMALLOC_FOUND AND NOT OTA_SANITIZE)
  target_link_libraries(ota-server PRIVATE PkgConfig::JEMALLOC)
endif()
