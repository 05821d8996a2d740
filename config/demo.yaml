# yaml-language-server: $schema=../scenario.schema.json
# `npm start` runs this scenario: ten seconds of the paper's rate-1/3 scheme in real time.
scheme: csa-1/3
slots: 1000
load: 0.75
frames: 10
transmitters: 4
slotTime: 1ms
