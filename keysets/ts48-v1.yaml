# The OTA keys of GSMA's TS.48 test profile, versions 1 to 3. They are public: never put them on a card in service.
format: 1
key_sets:
  - version: 1
    algorithm: 3des2
    kic: &kic 66778899AABBCCDD1122334455EEFF10
    kid: &kid 112233445566778899AABBCCDDEEFF10
    kik: &kik 99AABBCCDDEEFF101122334455667788
  - {version: 2, algorithm: aes, kic: *kic, kid: *kid, kik: *kik}
