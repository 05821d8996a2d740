# yaml-language-server: $schema=../scenario.schema.json
# 10% of the users are alarms. They send four copies, so they lose fewer bursts than the meters.
slots: 200
load: 0.6
frames: 50
classes:
  - { name: alarm, share: 0.1, scheme: x^4 }
  - { name: meter, share: 0.9, scheme: x^2 }
