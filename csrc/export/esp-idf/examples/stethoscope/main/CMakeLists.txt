# With no REQUIRES, main depends on every component, and so on edgeheart under any name.
idf_component_register(SRCS main.c microphone.c radio.c INCLUDE_DIRS .)
