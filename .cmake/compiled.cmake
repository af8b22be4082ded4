# tawara::compiled is tawara::tawara with the built-in estimators compiled once. It is built only if something
# links it, and in the project that does, so it has that project's compiler and flags.
function(tawara_add_compiled headers)
  add_library(tawara_compiled STATIC EXCLUDE_FROM_ALL "${headers}/tawara/avnode/compiled.cpp")
  add_library(tawara::compiled ALIAS tawara_compiled)
  target_link_libraries(tawara_compiled PUBLIC tawara::tawara)
  target_compile_definitions(tawara_compiled PUBLIC TAWARA_COMPILED)
  set_target_properties(tawara_compiled PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(tawara_compiled PRIVATE -fno-semantic-interposition)  # or PIC would hinder inlining
endfunction()
