file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(syncproj ${sources})
add_library(syncproj::syncproj ALIAS syncproj)
target_compile_features(syncproj PUBLIC cxx_std_20)
target_include_directories(syncproj PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE .)
target_link_libraries(syncproj PUBLIC syncproj_petsc PRIVATE syncproj_dependencies)
target_compile_definitions(syncproj PRIVATE SYNCPROJ_VERSION="${PROJECT_VERSION}")
syncproj_group_by_folder(syncproj)
# Highway includes each kernel file into itself.
list(FILTER sources INCLUDE REGEX "_kernel[.]cpp$")
set_source_files_properties(${sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# The library with its private headers, for our own drivers and tests.
add_library(syncproj_internal INTERFACE)
target_include_directories(syncproj_internal INTERFACE .)
target_link_libraries(syncproj_internal INTERFACE syncproj syncproj_dependencies)
