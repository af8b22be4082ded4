find_package(doctest REQUIRED)
find_program(TAWARA_PYTHON python3 HINTS /usr/bin REQUIRED)

add_library(test_main OBJECT support/main.cpp)
tawara_own_target(test_main)
target_compile_options(test_main PRIVATE -O0)
target_link_libraries(test_main PUBLIC doctest::doctest)
target_include_directories(test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_main PUBLIC TAWARA_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                            DOCTEST_CONFIG_SUPER_FAST_ASSERTS)

set(full_size "at the paper's size*")

# One program for each folder of include/tawara, as a unity build to keep compile times short.
# A folder's extra.cmake may add to its target.
foreach(part smc avnode study core block signal rhythm egm io)
  file(GLOB sources CONFIGURE_DEPENDS ${part}/*.cpp)
  if(NOT sources)
    continue()
  endif()
  add_executable(test_${part} ${sources})
  tawara_own_target(test_${part})
  target_link_libraries(test_${part} PRIVATE test_main)
  set_target_properties(test_${part} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  # In a unity source GCC takes each .cpp file for a header.
  target_compile_options(test_${part} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  if(part STREQUAL "study")  # it compiles most of the library, and runs little of it
    target_compile_options(test_${part} PRIVATE -Og)
  else()  # the others take longer to compile than to run
    target_compile_options(test_${part} PRIVATE -O1)
  endif()
  if(part MATCHES "avnode|study")
    target_link_libraries(test_${part} PRIVATE tawara::compiled)
  endif()
  add_test(NAME ${part} COMMAND test_${part} --test-suite-exclude=data)
  if(NOT part MATCHES "core|study")
    add_test(NAME ${part}.data COMMAND test_${part} --test-suite=data "--test-case-exclude=${full_size}")
    set_tests_properties(${part}.data PROPERTIES SKIP_RETURN_CODE 77)
  endif()
  include(${CMAKE_CURRENT_SOURCE_DIR}/${part}/extra.cmake OPTIONAL)
endforeach()

add_test(NAME avnode.data.full_size CONFIGURATIONS Long
         COMMAND test_avnode --test-suite=data "--test-case=${full_size}")
set_tests_properties(avnode.data.full_size PROPERTIES SKIP_RETURN_CODE 77 COST 90)

add_subdirectory(released)

file(GLOB scripts CONFIGURE_DEPENDS cli/test_*.py)
foreach(script ${scripts})
  get_filename_component(name ${script} NAME_WE)
  string(REPLACE "test_" "cli." name ${name})
  set(only "")
  if(name STREQUAL "cli.compare_tilt")  # three studies of 21 patients
    set(only CONFIGURATIONS Long)
  endif()
  add_test(NAME ${name} ${only} COMMAND ${TAWARA_PYTHON} -B ${script})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77
                                          ENVIRONMENT "TAWARA_PROGRAM=$<TARGET_FILE:tawara_program>")
endforeach()
