find_package(OpenSSL 3 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap)

add_library(ota-tools STATIC)
ota_sources(ota-tools uicc card card/faults smsc client decode demo conformance conformance/ts31048 conformance/ts31122)
ota_embed(ota-tools embedded_file_tables "${CMAKE_CURRENT_SOURCE_DIR}/conformance/ts31122" files.tsv)
target_link_libraries(ota-tools PUBLIC ota-service PRIVATE PkgConfig::PCAP OpenSSL::Crypto)

add_executable(ota)
ota_sources(ota cli cli/common)
target_link_libraries(ota PRIVATE ota-tools)
