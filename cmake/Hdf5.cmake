# Adds HDF5 to syncproj_dependencies where PETSc has it. It must be PETSc's copy: two in one program clash.

find_file(PETSC_CONFIGURATION petscconf.h HINTS ${PETSC_INCLUDE_DIRS} REQUIRED)
file(STRINGS ${PETSC_CONFIGURATION} petsc_has_hdf5 REGEX "^#define PETSC_HAVE_HDF5 ")
if(NOT petsc_has_hdf5)
  return()
endif()

# PETSc's own folders come first, where it was configured with --download-hdf5 or --with-hdf5-dir.
pkg_search_module(PACKAGED_HDF5 QUIET hdf5-openmpi hdf5-mpich hdf5)
find_path(SYNCPROJ_HDF5_INCLUDE_DIR hdf5.h HINTS ${PETSC_STATIC_INCLUDE_DIRS} ${PACKAGED_HDF5_INCLUDE_DIRS})
find_library(SYNCPROJ_HDF5_LIBRARY hdf5 HINTS ${PETSC_STATIC_LIBRARY_DIRS} ${PACKAGED_HDF5_LIBRARY_DIRS})
if(NOT SYNCPROJ_HDF5_INCLUDE_DIR OR NOT SYNCPROJ_HDF5_LIBRARY)
  message(WARNING "PETSc has HDF5, but it wasn't found, so .h5 files will be refused. Put its prefix on CMAKE_PREFIX_PATH.")
  return()
endif()

target_include_directories(syncproj_dependencies SYSTEM INTERFACE ${SYNCPROJ_HDF5_INCLUDE_DIR})
target_link_libraries(syncproj_dependencies INTERFACE ${SYNCPROJ_HDF5_LIBRARY})
target_compile_definitions(syncproj_dependencies INTERFACE SYNCPROJ_HAVE_HDF5)
