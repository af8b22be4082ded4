find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
# The sources share most of their headers, so a few unity sources compile in half the time.
foreach(source ${sources})
  if(source MATCHES "/cli/(estimator_flags|commands/(estimate|cohort))")
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP estimate)
  elseif(source MATCHES "/cli/commands/")
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP jobs)
  else()
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP parsing)
  endif()
endforeach()
set_source_files_properties(command.cpp PROPERTIES COMPILE_OPTIONS -O1)  # parsing flags takes no time

# The commands are objects of their own, ${target}_commands, which the Python package links too.
function(tawara_add_program target folder)
  set(commands ${target}_commands)
  add_library(${commands} OBJECT EXCLUDE_FROM_ALL ${sources})
  tawara_own_target(${commands} ${ARGN})
  target_link_libraries(${commands} PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)
  # In a unity source GCC takes each .cpp file for a header.
  target_compile_options(${commands} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  target_include_directories(${commands} PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
  set_target_properties(${commands} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP POSITION_INDEPENDENT_CODE ON
                                               CXX_VISIBILITY_PRESET hidden)  # or PIC would hinder inlining
  add_executable(${target} main.cpp)
  tawara_own_target(${target} ${ARGN})
  target_link_libraries(${target} PRIVATE ${commands})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME tawara RUNTIME_OUTPUT_DIRECTORY ${folder})
endfunction()

tawara_add_program(tawara_program ${PROJECT_BINARY_DIR})
target_link_libraries(tawara_program_commands PRIVATE tawara::compiled)
tawara_use_matio(tawara_program_commands)  # the portable ones must run where matio is absent

# For the archive. On x86-64 it holds a build for each instruction set, and a launcher that chooses.
set(builds)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  set(builds sse2 avx2 avx512)
  set(avx2_flags -mavx2 -mfma -mbmi -mbmi2)
  set(avx512_flags ${avx2_flags} -mavx512f -mavx512cd -mavx512dq -mavx512bw -mavx512vl)
  add_executable(tawara_portable ../launcher/launcher.cpp)
  tawara_own_target(tawara_portable PORTABLE)
  set_target_properties(tawara_portable PROPERTIES OUTPUT_NAME tawara
                                                   RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/portable/bin)
else()
  tawara_add_program(tawara_portable ${PROJECT_BINARY_DIR}/portable/bin PORTABLE)
endif()
set_target_properties(tawara_portable PROPERTIES EXCLUDE_FROM_ALL ON EXPORT_COMPILE_COMMANDS OFF)
foreach(build ${builds})
  tawara_add_program(tawara_${build} ${PROJECT_BINARY_DIR}/portable/libexec/tawara/${build} PORTABLE)
  target_compile_options(tawara_${build}_commands PUBLIC ${${build}_flags})
  set_target_properties(tawara_${build} tawara_${build}_commands PROPERTIES EXCLUDE_FROM_ALL ON EXPORT_COMPILE_COMMANDS OFF)
  add_dependencies(tawara_portable tawara_${build})
endforeach()
set(tawara_portable_builds ${builds} PARENT_SCOPE)
