add_executable(bench-make-capture make_capture.cpp)
ota_warnings(bench-make-capture)
target_link_libraries(bench-make-capture PRIVATE ota-bearers)

find_package(benchmark REQUIRED)
find_package(OpenSSL 3 REQUIRED)
add_executable(bench-packets packets.cpp)
ota_warnings(bench-packets)
target_link_libraries(bench-packets PRIVATE lib23048::core benchmark::benchmark OpenSSL::Crypto)
