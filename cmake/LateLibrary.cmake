# ota_load_late(TARGET MACRO FILE...) defines MACRO as the SONAME of the first shared library, for a LateLibrary.
function(ota_load_late target macro file)
  execute_process(COMMAND "${CMAKE_OBJDUMP}" -p "${file}" OUTPUT_VARIABLE headers COMMAND_ERROR_IS_FATAL ANY)
  if(NOT headers MATCHES "SONAME +([^\n]+)")
    message(FATAL_ERROR "${file} is not a shared library")
  endif()
  target_compile_definitions(${target} PRIVATE "${macro}=\"${CMAKE_MATCH_1}\"")
  target_link_libraries(${target} PRIVATE ${CMAKE_DL_LIBS})
endfunction()
