# ota_embed(TARGET FUNCTION DIRECTORY PATTERN...) compiles the matching files into TARGET, behind
# `std::span<const EmbeddedFile> ota::FUNCTION()`.
function(ota_embed target function directory)
  list(TRANSFORM ARGN PREPEND "${directory}/" OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS RELATIVE "${directory}" ${patterns})
  list(SORT files)
  set(entries "")
  foreach(file IN LISTS files)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${directory}/${file}")
    file(READ "${directory}/${file}" content HEX)
    string(REGEX REPLACE "(..)" "\\\\x\\1" content "${content}")
    string(APPEND entries "        {\"${file}\", \"${content}\"sv},\n")
  endforeach()
  set(source "${CMAKE_CURRENT_BINARY_DIR}/${function}.cpp")
  file(CONFIGURE OUTPUT "${source}" @ONLY CONTENT [[
#include <lib23048/common/embedded.hpp>

namespace ota {
std::span<const EmbeddedFile> @function@() {
    using namespace std::string_view_literals;
    static constexpr EmbeddedFile files[] = {
@entries@    };
    return files;
}
}  // namespace ota
]])
  target_sources(${target} PRIVATE "${source}")
  set_source_files_properties("${source}" PROPERTIES COMPILE_OPTIONS -Wno-overlength-strings SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()
