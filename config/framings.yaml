# yaml-language-server: $schema=../scenario.schema.json
# Compares the delay of fixed frames with that of sliding windows.
#   csa plot config/framings.yaml --chart delay --output delay.svg
scheme: 0.86x^3 + 0.14x^8
slots: 200
load: 0.1:0.8:0.1
traffic: open
decoding: slot
frames: 1000
compare:
  - framing: sync
  - framing: async
  - framing: async-first
