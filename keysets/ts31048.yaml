# The test keys of TS 31.048 4.4.1. They are public: never put them on a card in service.
#
# The printed table cuts three 8-octet key parts to 7 octets (key sets 10 and 15); they are repeated to 8 here.
# It gives no KIK, so those are ours too.
format: 1
key_sets:
  # Applet installation.
  - {version: 1, algorithm: des, kic: &des 0123456789ABCDEF, kid: *des, kik: *des}
  # SMS-PP commands: 2 for the SIM, 3 for the USIM.
  - {version: 2, algorithm: des, kic: *des, kid: *des, kik: *des}
  - {version: 3, algorithm: des, kic: *des, kid: *des, kik: *des}
  # SMS-PP responses.
  - {version: 4, algorithm: des, kic: *des, kid: *des, kik: *des}
  - {version: 5, algorithm: des, kic: *des, kid: *des, kik: *des}
  # Cell broadcast.
  - {version: 6, algorithm: des, kic: *des, kid: *des, kik: *des}
  - {version: 7, algorithm: des, kic: *des, kid: *des, kik: *des}
  - version: 9
    algorithm: 3des2
    kic: 0123012301230123 3210321032103210
    kid: 3210321032103210 0123012301230123
    kik: 0123456789ABCDEF FEDCBA9876543210
  - version: 10
    algorithm: 3des3
    kic: 1111111111111111 2222222222222222 3333333333333333
    kid: 0101010101010101 0202020202020202 0303030303030303
    kik: 0123456789ABCDEF FEDCBA9876543210 89ABCDEF01234567
  # Ciphers in ECB mode; its checksum is CBC like any other.
  - {version: 15, algorithm: des-ecb, kic: AAAAAAAAAAAAAAAA, kid: EEEEEEEEEEEEEEEE, kik: *des}
