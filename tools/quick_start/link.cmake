# Loading shared libraries is most of the time that a short command takes (docs/benchmarks.md), so `ota` gets its own
# copy of those that have an archive. ota-server always uses the system's.
set(archives "")
foreach(name yaml-cpp ssl crypto)
  find_library(OTA_ARCHIVE_${name} lib${name}.a)
  if(NOT OTA_ARCHIVE_${name})
    message(STATUS "ota will use shared libraries, since there is no lib${name}.a")
    return()
  endif()
  list(APPEND archives "${OTA_ARCHIVE_${name}}")
endforeach()

pkg_check_modules(ZIP REQUIRED libzip)
ota_sources(ota quick_start)
ota_load_late(ota OTA_LIBZIP ${ZIP_LINK_LIBRARIES})
# The archives come before the shared libraries that these targets name, which are then not needed.
target_link_libraries(ota PRIVATE ota-service lib23048::files lib23048::core ${archives})
target_link_options(ota PRIVATE -static-libstdc++ -static-libgcc LINKER:--as-needed)
# Some linkers take this option and write a program that glibc refuses, so it is tried by running one.
include(CheckSourceRuns)
block(SCOPE_FOR VARIABLES)
  set(CMAKE_REQUIRED_LINK_OPTIONS -Wl,--fatal-warnings,-z,pack-relative-relocs)
  check_source_runs(CXX "int main() {}" OTA_RUNS_PACKED_RELOCATIONS)
endblock()
target_link_options(ota PRIVATE LINKER:--gc-sections,-O1 $<$<BOOL:${OTA_RUNS_PACKED_RELOCATIONS}>:LINKER:-z,pack-relative-relocs>)
