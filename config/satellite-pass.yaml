# yaml-language-server: $schema=../scenario.schema.json
# One pass of a satellite that carries the receiver, from 10 degrees above the horizon to overhead and down again.
#
# The orbit is a circle h = 550 km above a sphere of radius R = 6,371 km, so r = R + h. The satellite turns by
# w = sqrt(mu / r^3) radians a second, with mu = 398,600.4 km^3/s^2, and is overhead at t = 240 s.
#
#   distance  d = sqrt(R^2 + r^2 - 2 R r cos(w (t - 240 s)))
#   delay     d / c, for the uplink alone
#   snr       15 dB - 20 log10(d / h), by free-space loss
#
# Assumptions: all users are in one place, the Earth does not turn, antenna gains are constant, and there is no
# atmosphere or Doppler shift. The 15 dB overhead and the spread of 2 dB are examples, not a link budget.
# In real time the pass takes 8 minutes. --clock lockstep gives the same counts sooner.
scheme: x^3
slots: 100
slotTime: 1ms
load: 0.5
frames: 4800
capture: 3
powerSpread: 2
delay: 6.09ms
snr: 4.6
# Each ramp ends at the values for the time at + over.
events:
  - { at: 0s, over: 60s, delay: 4.73ms, snr: 6.8 }
  - { at: 60s, over: 60s, delay: 3.44ms, snr: 9.5 }
  - { at: 120s, over: 40s, delay: 2.67ms, snr: 11.7 }
  - { at: 160s, over: 35s, delay: 2.14ms, snr: 13.7 }
  - { at: 195s, over: 25s, delay: 1.90ms, snr: 14.7 }
  - { at: 220s, over: 20s, delay: 1.83ms, snr: 15.0 }
  - { at: 240s, over: 20s, delay: 1.90ms, snr: 14.7 }
  - { at: 260s, over: 25s, delay: 2.14ms, snr: 13.7 }
  - { at: 285s, over: 35s, delay: 2.67ms, snr: 11.7 }
  - { at: 320s, over: 40s, delay: 3.44ms, snr: 9.5 }
  - { at: 360s, over: 60s, delay: 4.73ms, snr: 6.8 }
  - { at: 420s, over: 60s, delay: 6.09ms, snr: 4.6 }
