# Starting MPI and PETSc, which the benchmarks and the tests do as the program does.
add_library(syncproj_runtime STATIC cli/runtime.cpp)
target_include_directories(syncproj_runtime PUBLIC .)
target_link_libraries(syncproj_runtime PUBLIC syncproj_internal ${CMAKE_DL_LIBS})

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
list(FILTER cli_sources EXCLUDE REGEX runtime.cpp)
add_executable(syncproj_program ${cli_sources})
set_target_properties(syncproj_program PROPERTIES OUTPUT_NAME syncproj)
target_link_libraries(syncproj_program PRIVATE syncproj_runtime nlohmann_json::nlohmann_json)
syncproj_group_by_folder(syncproj_program)

if(SYNCPROJ_BENCHMARKS)
  foreach(benchmark packed_product sparse_sweep lsqr_pair)
    add_executable(bench_${benchmark} bench/${benchmark}.cpp)
    target_link_libraries(bench_${benchmark} PRIVATE syncproj_runtime)
  endforeach()
endif()
