# cmake -DCOMPILER=c++ "-DINCLUDES=a|b" -DNAME=mistakes [-DFLAG=-mavx2] -P check.cmake
set(source ${CMAKE_CURRENT_LIST_DIR}/${NAME}.cpp)
string(REPLACE "|" ";" includes "${INCLUDES}")
list(TRANSFORM includes PREPEND -I)
set(ENV{LC_ALL} C)
execute_process(COMMAND ${COMPILER} --version OUTPUT_VARIABLE version)
if(version MATCHES clang)
  list(APPEND FLAG -ferror-limit=0)
endif()
execute_process(COMMAND ${COMPILER} -std=c++20 -fsyntax-only -DTAWARA_MAKE_MISTAKES
                        ${FLAG} ${includes} ${source}
                ERROR_VARIABLE output)

file(STRINGS ${source} expected REGEX "// error: ")
foreach(line ${expected})
  string(REGEX REPLACE ".*// error: " "tawara: " text "${line}")
  string(FIND "${output}" "${text}" place)
  if(place EQUAL -1)
    message(FATAL_ERROR "${output}\nThe compiler did not say: ${text}")
  endif()
endforeach()

string(REGEX MATCHALL ": error: " errors "${output}")
list(LENGTH errors error_count)
list(LENGTH expected expected_count)
if(NOT error_count EQUAL expected_count)
  message(FATAL_ERROR "${output}\n${expected_count} mistakes gave ${error_count} errors")
endif()
