add_executable(secure-a-packet library/secure_a_packet.cpp)
target_link_libraries(secure-a-packet PRIVATE lib23048::core)
