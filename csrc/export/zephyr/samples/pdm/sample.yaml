sample:
  name: edgeheart stethoscope with a PDM microphone
tests:
  sample.edgeheart.pdm:
    build_only: true
    platform_allow:
      - nrf52840dk/nrf52840
