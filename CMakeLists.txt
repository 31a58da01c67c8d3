cmake_minimum_required(VERSION 3.21)
project(syncproj VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Distributed synchronization and projection solvers, with certificates")

option(SYNCPROJ_TESTS "Build the tests" OFF)
option(SYNCPROJ_BENCHMARKS "Build the benchmarks" OFF)
option(SYNCPROJ_WERROR "Treat compiler warnings as errors" OFF)
option(SYNCPROJ_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
set(SYNCPROJ_PETSC_FLAVOR real CACHE STRING "Which of Debian's PETSc builds to use where PETSC_DIR is not set")
set_property(CACHE SYNCPROJ_PETSC_FLAVOR PROPERTY STRINGS real complex int64)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

include(cmake/Petsc.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Unity.cmake)

# Never -ffast-math: the certificate's error bounds and the checks for NaN need IEEE arithmetic.
add_compile_options(-Wall -Wextra -Wshadow -fno-math-errno $<$<BOOL:${SYNCPROJ_WERROR}>:-Werror>)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  add_compile_options(-Wno-restrict)  # GCC 12 sees overlaps in std::string's operator+ that are not there
endif()
if(SYNCPROJ_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

add_subdirectory(src)
add_subdirectory(drivers)
if(SYNCPROJ_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
