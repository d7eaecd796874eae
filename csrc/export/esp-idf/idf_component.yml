version: "@VERSION@"
description: "Finds heart sounds, the heart rate and murmurs in a stethoscope's sound. Not a medical device."
license: "MIT"
dependencies:
  idf: ">=5.1"
