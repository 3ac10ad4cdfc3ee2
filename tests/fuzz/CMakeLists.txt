add_library(ota-fuzz-targets STATIC targets.cpp bytecode.cpp)
ota_warnings(ota-fuzz-targets)
# Tests see every header, the internal ones too.
target_include_directories(ota-fuzz-targets PUBLIC "${PROJECT_SOURCE_DIR}")
target_link_libraries(ota-fuzz-targets PUBLIC ota-service ota-conformance ota-converter ota-demo ota-explain-captures)

if(OTA_SANITIZE MATCHES "fuzzer")
  add_executable(ota-fuzz entry.cpp)
  target_link_options(ota-fuzz PRIVATE -fsanitize=fuzzer)
else()
  # Compiled all the same, so that the linters see it.
  add_library(ota-fuzz OBJECT entry.cpp)
endif()
ota_warnings(ota-fuzz)
target_link_libraries(ota-fuzz PRIVATE ota-fuzz-targets)
