# ota_sources(TARGET FOLDER...) adds the .cpp files of each folder, and the project's warnings.
function(ota_sources target)
  foreach(folder IN LISTS ARGN)
    file(GLOB sources CONFIGURE_DEPENDS "${folder}/*.cpp")
    target_sources(${target} PRIVATE ${sources})
    # A module's few shared files are not worth a unit of their own.
    string(REGEX REPLACE "/shared$" "" group "${folder}")
    string(MAKE_C_IDENTIFIER "${group}" group)
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP "${group}")
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  ota_warnings(${target})
endfunction()

function(ota_warnings target)
  # Those that are off are false alarms of GCC 12 inside std::string, vector and variant (GCC bugs 105329, 100366, 80635).
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wnon-virtual-dtor -Wno-missing-field-initializers
    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-array-bounds -Wno-maybe-uninitialized>
    $<$<BOOL:${OTA_WARNINGS_AS_ERRORS}>:-Werror>)
  target_compile_definitions(${target} PRIVATE _GLIBCXX_ASSERTIONS)
endfunction()
