add_library(ota-tools STATIC)
ota_sources(ota-tools card smsc client demo)
target_link_libraries(ota-tools PUBLIC ota-service)

add_executable(ota)
ota_sources(ota cli cli/common)
target_link_libraries(ota PRIVATE ota-tools)
