add_library(ota-tools STATIC)
ota_sources(ota-tools card card/faults smsc client demo conformance conformance/ts31048)
target_link_libraries(ota-tools PUBLIC ota-service)

add_executable(ota)
ota_sources(ota cli cli/common)
target_link_libraries(ota PRIVATE ota-tools)
