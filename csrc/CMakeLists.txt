# add_subdirectory() this, then link to edgeheart::kernel, or to edgeheart::link for the protocol too.
# edgeheart::convert has the helpers for sample formats and rates.
cmake_minimum_required(VERSION 3.13)
project(edgeheart LANGUAGES C)

foreach(part kernel link convert)
    file(GLOB sources CONFIGURE_DEPENDS ${part}/*.c)
    add_library(edgeheart_${part} STATIC ${sources})
    add_library(edgeheart::${part} ALIAS edgeheart_${part})
    target_include_directories(edgeheart_${part} PUBLIC include)
    target_compile_features(edgeheart_${part} PUBLIC c_std_99)
endforeach()
target_link_libraries(edgeheart_link PUBLIC edgeheart::kernel)

if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR AND NOT CMAKE_CROSSCOMPILING)
    add_executable(edgeheart_example example/example.c)
    target_link_libraries(edgeheart_example edgeheart::kernel)
    add_executable(edgeheart_converter example/converter.c)
    target_link_libraries(edgeheart_converter edgeheart::kernel edgeheart::convert)
endif()
