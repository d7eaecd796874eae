name: edgeheart
build:
  cmake: zephyr
  kconfig: zephyr/Kconfig
samples:
  - samples
