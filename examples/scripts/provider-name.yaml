# Sets the name that the phone shows for its operator, and reads it back.
format: 1
steps:
  - update: EF_SPN
    value: Example Mobile
  - read: EF_SPN
