# Lab 8. Three copies of each burst, at 20 dB over the noise. A segment can be read at an SINR of 3 dB.
scheme: x^3
slots: 200
capture: 3
frames: 200
