# Lab 1. Slotted ALOHA: each user sends one copy of its burst, in one of 100 slots.
scheme: sa
slots: 100
load: 1
frames: 1000
clock: lockstep
