add_library(ota-fuzz-targets STATIC targets.cpp)
ota_warnings(ota-fuzz-targets)
target_link_libraries(ota-fuzz-targets PUBLIC ota-tools)

if(OTA_SANITIZE MATCHES "fuzzer")
  add_executable(ota-fuzz entry.cpp)
  target_link_options(ota-fuzz PRIVATE -fsanitize=fuzzer)
else()
  # Compiled all the same, so that the linters see it.
  add_library(ota-fuzz OBJECT entry.cpp)
endif()
ota_warnings(ota-fuzz)
target_link_libraries(ota-fuzz PRIVATE ota-fuzz-targets)
