include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_dir ${CMAKE_INSTALL_DATADIR}/cmake/tawara)
install(DIRECTORY include/tawara TYPE INCLUDE COMPONENT library)
include(${CMAKE_CURRENT_LIST_DIR}/install_manual.cmake)
install(TARGETS tawara EXPORT tawara_targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT tawara_targets NAMESPACE tawara:: FILE tawaraTargets.cmake DESTINATION ${package_dir} COMPONENT library)
write_basic_package_version_file(tawaraConfigVersion.cmake COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(FILES .cmake/tawaraConfig.cmake .cmake/compiled.cmake ${PROJECT_BINARY_DIR}/tawaraConfigVersion.cmake
        DESTINATION ${package_dir} COMPONENT library)

# Relative to the .pc file itself, so that an installation can be moved.
file(RELATIVE_PATH headers_from_pc ${CMAKE_INSTALL_FULL_DATADIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
if(NOT Iconv_IS_BUILT_IN)
  set(iconv_flag " -liconv")
endif()
configure_file(.cmake/tawara.pc.in tawara.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/tawara.pc DESTINATION ${CMAKE_INSTALL_DATADIR}/pkgconfig COMPONENT library)

set(packaged library)
if(TAWARA_BUILD_PROGRAM)
  install(TARGETS tawara_program COMPONENT program OPTIONAL)  # unbuilt, if only the library was wanted
  # An archive goes to other machines, so CPack builds and packs the portable program instead.
  install(TARGETS tawara_portable DESTINATION bin COMPONENT portable EXCLUDE_FROM_ALL)
  foreach(build ${tawara_portable_builds})
    install(TARGETS tawara_${build} DESTINATION libexec/tawara/${build} COMPONENT portable EXCLUDE_FROM_ALL)
  endforeach()
  file(CONFIGURE OUTPUT build_portable.cmake @ONLY CONTENT [[
execute_process(COMMAND "@CMAKE_COMMAND@" --build "@PROJECT_BINARY_DIR@" --target tawara_portable --parallel 2
                COMMAND_ERROR_IS_FATAL ANY)
]])
  set(CPACK_INSTALL_SCRIPTS ${PROJECT_BINARY_DIR}/build_portable.cmake)
  list(APPEND packaged portable)
endif()

if(PROJECT_IS_TOP_LEVEL)
  foreach(component ${packaged})
    list(APPEND CPACK_INSTALL_CMAKE_PROJECTS ${PROJECT_BINARY_DIR} tawara ${component} /)
  endforeach()
  set(CPACK_GENERATOR TGZ)
  set(CPACK_PACKAGE_FILE_NAME tawara-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR})
  set(CPACK_STRIP_FILES ON)
  include(CPack)
endif()
