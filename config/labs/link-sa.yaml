# Lab 7. Slotted ALOHA: a burst fills one slot.
scheme: sa
slots: 100
slotTime: 1ms
burstBytes: 1320 # room for the largest IP packet
decoding: slot
