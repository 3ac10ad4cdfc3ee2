# The OTA keys of GSMA's TS.48 test profile, versions 4 and 5. They are public: never put them on a card in service.
format: 1
key_sets:
  - {version: 1, algorithm: 3des2, kic: &key 000102030405060708090A0B0C0D0E0F, kid: *key, kik: *key}
  - {version: 2, algorithm: aes, kic: *key, kid: *key, kik: *key}
