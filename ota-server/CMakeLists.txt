find_package(Boost 1.81 REQUIRED)
find_package(fmt REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(PostgreSQL REQUIRED)
find_package(spdlog REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(P11KIT REQUIRED p11-kit-1)
pkg_check_modules(PCSC REQUIRED IMPORTED_TARGET libpcsclite)
pkg_check_modules(SMPP34 REQUIRED IMPORTED_TARGET libsmpp34)

# What `ota` uses too.
ota_layer(ota-support FOLDERS support NEEDS lib23048::files fmt::fmt-header-only Threads::Threads
  USES Boost::headers spdlog::spdlog_header_only)
ota_layer(ota-net FOLDERS net NEEDS ota-support USES Boost::headers OpenSSL::SSL)
ota_layer(ota-http FOLDERS http NEEDS ota-net USES Boost::headers)
ota_layer(ota-bearers FOLDERS bearers bearers/smpp bearers/cbsp NEEDS ota-net USES PkgConfig::PCSC PkgConfig::SMPP34)
ota_layer(ota-jobs FOLDERS jobs NEEDS ota-bearers)
ota_layer(ota-explain-traffic FOLDERS explain_traffic NEEDS ota-jobs)
ota_layer(ota-sealing FOLDERS store/sealing NEEDS lib23048::core USES OpenSSL::Crypto)

# The server alone.
ota_layer(ota-campaigns FOLDERS campaigns NEEDS ota-jobs)
ota_layer(ota-store FOLDERS store store/hsm NEEDS ota-campaigns ota-sealing
  USES OpenSSL::Crypto PostgreSQL::PostgreSQL SQLite::SQLite3 ${CMAKE_DL_LIBS})
# Only its header of PKCS#11. The HSM's own module is loaded at run time.
target_include_directories(ota-store SYSTEM PRIVATE ${P11KIT_INCLUDE_DIRS})
ota_layer(ota-dispatch FOLDERS dispatch NEEDS ota-store)
ota_layer(ota-api FOLDERS api NEEDS ota-dispatch ota-explain-traffic ota-http)
ota_layer(ota-console FOLDERS console NEEDS ota-http)
ota_layer(ota-webhooks FOLDERS webhooks NEEDS ota-store ota-http USES OpenSSL::Crypto)
ota_layer(ota-service FOLDERS service NEEDS ota-api ota-console ota-webhooks)

ota_embed(ota-console embedded_console_files "${CMAKE_CURRENT_SOURCE_DIR}/console" *.html *.css *.js *.svg)
ota_embed(ota-api embedded_api_files "${CMAKE_CURRENT_SOURCE_DIR}/api" openapi.yaml)
ota_embed(ota-store embedded_schema_files "${CMAKE_CURRENT_SOURCE_DIR}/store/schema" *.sql)
# Each of these wraps a large or macro-laden library.
set_source_files_properties(support/arguments.cpp support/json.cpp support/log.cpp net/stream.cpp http/wire.cpp
  bearers/pcsc.cpp bearers/smpp/pdu_writer.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_definitions(ota-support PUBLIC OTA_VERSION="${PROJECT_VERSION}")

add_executable(ota-server)
ota_sources(ota-server .)
target_link_libraries(ota-server PRIVATE ota-service)
# A tick makes and frees many small objects, and with the C library's allocator a campaign is about a fifth slower.
pkg_check_modules(JEMALLOC IMPORTED_TARGET jemalloc)
if(JEMALLOC_FOUND AND NOT OTA_SANITIZE)
  target_link_libraries(ota-server PRIVATE PkgConfig::JEMALLOC)
endif()
