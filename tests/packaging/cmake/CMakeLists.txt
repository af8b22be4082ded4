cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

if(WAY STREQUAL "find_package")
  find_package(tawara 0.1 REQUIRED)
elseif(WAY STREQUAL "add_subdirectory")
  add_subdirectory(${TAWARA} tawara)
else()
  include(FetchContent)
  FetchContent_Declare(tawara GIT_REPOSITORY file://${TAWARA} GIT_TAG main)
  FetchContent_MakeAvailable(tawara)
endif()

add_executable(consumer ../consumer.cpp)
target_link_libraries(consumer PRIVATE tawara::tawara)

if(WAY STREQUAL "find_package")  # there the compiled target is built from the installed source
  add_executable(compiled_consumer ${TAWARA}/examples/estimate_beats.cpp)
  target_link_libraries(compiled_consumer PRIVATE tawara::compiled)
endif()
