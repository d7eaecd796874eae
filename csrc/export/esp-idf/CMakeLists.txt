idf_component_register(SRC_DIRS kernel link convert INCLUDE_DIRS include)
target_compile_options(${COMPONENT_LIB} PRIVATE -O2) # a project's default is -Og
