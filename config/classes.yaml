# yaml-language-server: $schema=../scenario.schema.json
# A tenth of the users are alarms, which send four copies so as to lose fewer bursts than the meters.
slots: 200
load: 0.6
frames: 50
classes:
  - { name: alarm, share: 0.1, scheme: x^4 }
  - { name: meter, share: 0.9, scheme: x^2 }
