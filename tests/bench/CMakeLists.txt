add_executable(bench-make-capture make_capture.cpp)
ota_warnings(bench-make-capture)
target_link_libraries(bench-make-capture PRIVATE ota-service)
