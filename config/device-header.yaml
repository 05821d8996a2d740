# yaml-language-server: $schema=../scenario.schema.json
# A device's own header: a packed little-endian C struct of 5 bytes, and a CRC-8 after each segment.
# A scenario file cannot load code, so pass the device's slot rule with --slot-rule config/slot-rules/lfsr.mjs.
scheme: x^3
slots: 400
load: 0.5
burstBytes: 16
header:
  - { name: version, bits: 3, value: 5 }
  - { name: user, bits: 13 }
  - { name: flags, bits: 4 }
  - { name: code, bits: 4 }
  - { name: seed, bits: 16 }
headerOrder: little
segmentCrc: CRC-8/SMBUS
