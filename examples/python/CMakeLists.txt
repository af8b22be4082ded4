# The target tawara_python puts the package together in python/tawara of the build folder.
option(TAWARA_PYTHON_PORTABLE "Give the package the archive's builds, in place of this machine's" OFF)
if(NOT TAWARA_BUILD_PROGRAM)
  message(FATAL_ERROR "TAWARA_BUILD_PYTHON needs TAWARA_BUILD_PROGRAM, whose commands the package runs")
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.10 CONFIG REQUIRED)

set(package ${PROJECT_BINARY_DIR}/python/tawara)
set(modules)

# Links a program's objects into the module _core, in a folder of the package.
function(tawara_add_module folder program)
  set(bindings tawara_python_${folder}_bindings)
  add_library(${bindings} OBJECT EXCLUDE_FROM_ALL bindings/core.cpp)
  tawara_own_target(${bindings} ${ARGN})
  target_link_libraries(${bindings} PRIVATE ${program}_commands pybind11::headers Python::Module)
  set_target_properties(${bindings} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  set(module tawara_python_${folder})
  Python_add_library(${module} MODULE WITH_SOABI)
  target_link_libraries(${module} PRIVATE ${program}_commands ${bindings})
  # Or the loader could mix the inline functions and variables of two builds.
  target_link_options(${module} PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL> $<$<PLATFORM_ID:Linux>:-s>)
  set_target_properties(${module} PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package}/${folder}
                                             EXCLUDE_FROM_ALL ON)
  install(TARGETS ${module} DESTINATION tawara/${folder} COMPONENT python EXCLUDE_FROM_ALL)
  set(modules ${modules} ${module} PARENT_SCOPE)
endfunction()

if(NOT TAWARA_PYTHON_PORTABLE)
  tawara_add_module(only tawara_program)
  target_link_libraries(tawara_python_only_bindings PRIVATE tawara::compiled)
  tawara_use_matio(tawara_python_only_bindings)
elseif(NOT tawara_portable_builds)
  tawara_add_module(only tawara_portable PORTABLE)
else()
  foreach(build ${tawara_portable_builds})
    tawara_add_module(${build} tawara_${build} PORTABLE)
  endforeach()
  Python_add_library(tawara_python_processor MODULE WITH_SOABI bindings/processor.cpp)
  tawara_own_target(tawara_python_processor PORTABLE)
  set_target_properties(tawara_python_processor PROPERTIES OUTPUT_NAME _processor LIBRARY_OUTPUT_DIRECTORY ${package}
                                                           EXCLUDE_FROM_ALL ON)
  install(TARGETS tawara_python_processor DESTINATION tawara COMPONENT python EXCLUDE_FROM_ALL)
  list(APPEND modules tawara_python_processor)
endif()

file(GLOB sources CONFIGURE_DEPENDS package/tawara/*)
list(FILTER sources EXCLUDE REGEX "__pycache__")
add_custom_target(tawara_python
  COMMAND ${CMAKE_COMMAND} -E copy_if_different ${sources} ${package}
  COMMAND ${CMAKE_COMMAND} -E env PYTHONPATH=${PROJECT_BINARY_DIR}/python
          ${Python_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/write_stubs.py
  COMMENT "Putting ${package} together" VERBATIM)
add_dependencies(tawara_python ${modules})
install(FILES ${sources} ${package}/_commands.pyi DESTINATION tawara COMPONENT python EXCLUDE_FROM_ALL)
