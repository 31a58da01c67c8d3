# syncproj-plot is a launcher that finds this package relative to itself, in the build folder and under any prefix.

function(configure_launcher destination launcher_folder package_parent)
  file(RELATIVE_PATH packages ${launcher_folder} ${package_parent})
  configure_file(syncproj-plot.in ${destination}/syncproj-plot @ONLY)
endfunction()

file(REAL_PATH ${PROJECT_BINARY_DIR} build_folder)
file(REAL_PATH ${PROJECT_SOURCE_DIR}/drivers drivers_folder)
configure_launcher(${CMAKE_RUNTIME_OUTPUT_DIRECTORY} ${build_folder}/bin ${drivers_folder})

if(SYNCPROJ_INSTALL)
  include(GNUInstallDirs)
  configure_launcher(${PROJECT_BINARY_DIR}/package ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/syncproj)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/package/syncproj-plot TYPE BIN)
  install(DIRECTORY ./ DESTINATION ${CMAKE_INSTALL_DATADIR}/syncproj/plot
          FILES_MATCHING PATTERN *.py PATTERN __pycache__ EXCLUDE)
endif()
