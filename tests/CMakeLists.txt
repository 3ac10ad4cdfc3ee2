find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

add_subdirectory(fuzz)

add_executable(ota-tests fuzz/findings_test.cpp)
ota_sources(ota-tests support lib23048 ota-server tools java_card)
target_compile_definitions(ota-tests PRIVATE OTA_SOURCE_DIR="${PROJECT_SOURCE_DIR}" OTA_BINARY_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
# Optimising the tests themselves would cost minutes and save nothing.
target_compile_options(ota-tests PRIVATE -O0)
target_link_libraries(ota-tests PRIVATE ota-fuzz-targets ota-probe GTest::gtest_main GTest::gmock rapidcheck)
add_dependencies(ota-tests ota ota-server)
gtest_discover_tests(ota-tests DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 120)

add_executable(ts-102-268)
ota_sources(ts-102-268 ts-102-268)
ota_headers(ts-102-268 ts-102-268)
ota_embed(ts-102-268 embedded_test_card "${CMAKE_CURRENT_SOURCE_DIR}/ts-102-268" card.yaml)
target_compile_options(ts-102-268 PRIVATE -O0)
target_link_libraries(ts-102-268 PRIVATE ota-card)

file(GLOB interop_tests CONFIGURE_DEPENDS interop/*_test.sh)
if(OTA_SANITIZE)
  # A sanitizer needs its own libraries, and far more address space.
  list(FILTER interop_tests EXCLUDE REGEX "(library|package|limits)_test")
  # It tests the description, and would take the time of its compilers again.
  list(FILTER interop_tests EXCLUDE REGEX "generated_client_test")
endif()
foreach(script IN LISTS interop_tests)
  cmake_path(GET script STEM name)
  add_test(NAME "interop.${name}" COMMAND "${script}" "${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
  set_tests_properties("interop.${name}" PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 600 LABELS interop)
endforeach()

# The longest starts first, so that it does not run alone at the end.
set_tests_properties(interop.postgres_test interop.failover_test PROPERTIES COST 100)

add_test(NAME examples.library COMMAND secure-a-packet)

add_test(NAME browser.console COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/browser/run.sh" "${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
set_tests_properties(browser.console PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 300 LABELS browser)
