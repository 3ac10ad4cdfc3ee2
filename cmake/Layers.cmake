# ota_layer(TARGET [OBJECT] FOLDERS folder... [NEEDS layer...] [USES library...]) makes a library of the folders.
#
# The source tree is on no layer's include path. A layer sees its own headers, and those of the layers that it NEEDS
# except the ones in a folder named `internal`, so that any other include fails to compile.
function(ota_layer target)
  cmake_parse_arguments(PARSE_ARGV 1 layer OBJECT "" "FOLDERS;NEEDS;USES")
  if(layer_OBJECT)
    add_library(${target} OBJECT)
  else()
    add_library(${target} STATIC)
  endif()
  ota_sources(${target} ${layer_FOLDERS})
  ota_headers(${target} ${layer_FOLDERS})
  target_link_libraries(${target} PUBLIC ${layer_NEEDS} PRIVATE ${layer_USES})
endfunction()

# ota_headers(TARGET FOLDER...) gives the target include directories that hold links to the folders' headers alone.
function(ota_headers target)
  set(links "${PROJECT_BINARY_DIR}/include/${target}")
  file(REMOVE_RECURSE "${links}")
  foreach(folder IN LISTS ARGN)
    set(scope PUBLIC)
    if(folder MATCHES "/internal$")
      set(scope PRIVATE)
    endif()
    file(RELATIVE_PATH path "${PROJECT_SOURCE_DIR}" "${CMAKE_CURRENT_SOURCE_DIR}/${folder}")
    file(GLOB headers CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" "${folder}/*.hpp")
    file(MAKE_DIRECTORY "${links}/${scope}/${path}")
    foreach(header IN LISTS headers)
      file(CREATE_LINK "${PROJECT_SOURCE_DIR}/${header}" "${links}/${scope}/${header}" SYMBOLIC)
    endforeach()
    target_include_directories(${target} ${scope} "$<BUILD_INTERFACE:${links}/${scope}>")
  endforeach()
endfunction()
