# yaml-language-server: $schema=../scenario.schema.json
# With Rayleigh fading, a strong segment can be read in a collided slot, so x^3 carries twice its usual load.
scheme: x^3
slots: 200
load: 1.4
frames: 50
capture: 3 dB
snr: 20 dB
fading: rayleigh
