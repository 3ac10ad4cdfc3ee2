# The card of TS 31.122 4.5: multi-verification, T=0, an IMSI, and a SUCI of ECIES profile B.
# The public key is that of TS 33.501 C.4.4.
format: 1
extends: sim-usim
virtual_card:
  access_rules: referenced
  suci: {scheme: profile-b, key_id: 2, public_key: 0272DA71976234CE833A6907425867B82E074D44EF907DFB4B3E21C1C2256EBCD1}
  pins:
    pin1: {code: "00000000", unblock_code: "12345678"}
    pin2: {code: "11111111", unblock_code: "87654321"}
    universal: {code: "22222222", unblock_code: "23456789"}
  files:
    MF:
      EF_UMPC: {hex: 3C05000000, sfi: 8, access: {read: always}}
    ADF_USIM:
      EF_UST: {value: [2, 9, 10, 12, 13, 14, 15, 16, 19, 20, 21, 27, 28, 29, 34, 42, 43, 45, 71, 124, 125], size: 17, sfi: 4}
      EF_FPLMN: {hex: 55AA0F 00F0FF 00F0FF 00F0FF, sfi: 13, access: &user {update: pin1}}
      EF_LOCI: {hex: A1A2A3A4A5A6A7A8A9 0000, sfi: 11, access: *user}
      EF_SMS:
        records:
          - A0A1A2 B0B1B2 A0A1A2 A0A1A2 FF A0A1A2A3A4A5A6
          - B0B1B2 A0A1A2 A0A1A2 B0B1B2 FF B0B1B2B3B4B5B6
          - B0B1B2 A0A1A2 B0B1B2 A0A1A2 FF C0C1C2C3C4C5C6
          - A0A1A2 B0B1B2 B0B1B2 B0B1B2 FF D0D1D2D3D4D5D6
          - ""
        record_length: 176
        access: *user
      EF_FDN:
        records: [A0A1A2 B0B1B2 A0A1A2 A0, B0B1B2 A0A1A2 A0A1A2 B0, B0B1B2 A0A1A2 B0B1B2 A0, A0A1A2 B0B1B2 B0B1B2 B0, ""]
        record_length: 28
        access: {update: pin2}
      EF_CCP2:
        records:
          - 101112131415161718191A1B1C1D1E
          - 202122232425262728292A2B2C2D2E
          - E0E1E2E3E4E5E6E7E8E9EAEBECEDEE
          - F0F1F2F3F4F5F6F7F8F9FAFBFCFDFE
        sfi: 22
        access: *user
      EF_ACM: {structure: cyclic, records: ["000001", "000002", "000003"], sfi: 28, access: {update: pin2, increase: pin1}}
      EF_ICI:
        structure: cyclic
        records:
          - "01010101010101010101010101010101010101010101010101010101"
          - "02020202020202020202020202020202020202020202020202020202"
          - "03030303030303030303030303030303030303030303030303030303"
        sfi: 20
        increase_allowed: false
        access: *user
      # EF_SMS may have no SFI, so 6.8.1.7 searches this file by its own.
      EF_PNN: {records: 5, record_length: 24, sfi: 25, access: {read: always}}
    ADF_USIM/5F3A:
      4F30: {records: [A805 C0034F3A01 AA05 C2034F4A02]}
      4F3A: {records: 10, record_length: 28, sfi: 1, access: *user}
      4F4A: {records: ["00"], record_length: 13, sfi: 2, access: *user}
    ADF_USIM/DF_GSM-ACCESS:
      4F20: {hex: FFFFFFFFFFFFFFFF07, sfi: 1, access: *user}
      4F52: {hex: FFFFFFFFFFFFFFFF07, sfi: 2, access: *user}
    ADF_USIM/DF_5GS:
      EF_Routing_Indicator: {hex: 71FFFFFF, sfi: 10}
