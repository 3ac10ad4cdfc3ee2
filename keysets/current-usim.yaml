# The keys of the virtual card current-usim. They are public: never put them on a card in service.
format: 1
key_sets:
  - version: 1
    algorithm: 3des2
    kic: 0123012301230123 3210321032103210
    kid: 3210321032103210 0123012301230123
    kik: 0123456789ABCDEF FEDCBA9876543210
  - version: 2
    algorithm: aes
    kic: 000102030405060708090A0B0C0D0E0F
    kid: 101112131415161718191A1B1C1D1E1F
    kik: 202122232425262728292A2B2C2D2E2F
