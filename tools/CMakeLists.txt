find_package(PkgConfig REQUIRED)
pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap)

add_library(ota-tools STATIC)
ota_sources(ota-tools card card/faults smsc client decode demo conformance conformance/ts31048)
target_link_libraries(ota-tools PUBLIC ota-service PRIVATE PkgConfig::PCAP)

add_executable(ota)
ota_sources(ota cli cli/common)
target_link_libraries(ota PRIVATE ota-tools)
