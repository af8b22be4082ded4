# cli/test_released.py checks the program's files.
add_executable(released_filter_checkpoint 0.1.0/filter_checkpoint.cpp)
tawara_own_target(released_filter_checkpoint)
target_compile_options(released_filter_checkpoint PRIVATE -O0)
add_test(NAME released.filter_checkpoint
         COMMAND released_filter_checkpoint ${CMAKE_CURRENT_SOURCE_DIR}/0.1.0/filter)
