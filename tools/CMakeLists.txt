find_package(OpenSSL 3 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(PCAP REQUIRED IMPORTED_TARGET libpcap)
pkg_check_modules(ZIP REQUIRED IMPORTED_TARGET libzip)

ota_layer(ota-uicc FOLDERS uicc NEEDS ota-support USES OpenSSL::Crypto)
ota_layer(ota-java-api FOLDERS java_api NEEDS lib23048::files)
ota_embed(ota-java-api embedded_api_table "${CMAKE_CURRENT_SOURCE_DIR}/java_api" api.tsv)
ota_layer(ota-machine FOLDERS card/machine card/framework NEEDS ota-java-api USES OpenSSL::Crypto)
ota_layer(ota-card NEEDS ota-uicc ota-bearers ota-machine
  FOLDERS card card/files card/security card/card_manager card/toolkit card/applets card/handlers card/file_views card/faults)
ota_layer(ota-converter FOLDERS converter NEEDS ota-java-api USES PkgConfig::ZIP)
ota_layer(ota-conformance FOLDERS conformance conformance/ts31048 conformance/ts31122 NEEDS ota-uicc ota-bearers)
ota_embed(ota-conformance embedded_test_applets "${CMAKE_CURRENT_SOURCE_DIR}/conformance/ts31048/applets" *.cap)
ota_embed(ota-conformance embedded_report_files "${CMAKE_CURRENT_SOURCE_DIR}/conformance" report.css requirement_steps.txt)
ota_embed(ota-conformance embedded_readings "${PROJECT_SOURCE_DIR}/docs" ts*-readings.md)
ota_layer(ota-smsc FOLDERS smsc NEEDS ota-bearers)
ota_layer(ota-client FOLDERS client NEEDS ota-http ota-jobs)
ota_layer(ota-phone FOLDERS phone NEEDS ota-card ota-converter ota-jobs)
ota_layer(ota-probe FOLDERS probe NEEDS ota-support)
ota_layer(ota-explain-captures FOLDERS explain_captures NEEDS ota-explain-traffic USES PkgConfig::PCAP)
ota_layer(ota-demo FOLDERS demo NEEDS ota-card ota-client ota-smsc)
ota_embed(ota-demo embedded_applet "${PROJECT_SOURCE_DIR}/examples/applets/hello" hello.cap)

add_executable(ota)
ota_sources(ota cli cli/common)
ota_headers(ota cli cli/common)
target_link_libraries(ota PRIVATE ota-conformance ota-converter ota-demo ota-explain-captures ota-phone ota-probe ota-sealing OpenSSL::Crypto)

# No inner loop is in these, and -O1 compiles in two thirds of the time.
foreach(target ota ota-client ota-conformance ota-converter ota-demo ota-phone ota-probe
    ota-api ota-console ota-service)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
endforeach()
