# The one card that the program ts-102-268 gives every test. Only `extends` and `virtual_card` are read.
#
# Its files are INFERRED, since the text of TS 102 268 was not available. The identifiers are those of the suite's
# UICCTestConstants.java. Contents and access rules come from what its applets expect and restore, and from the files
# of the same names in TS 31.048 annex C. A file marked "guess" is used by no test that was read.
# EF_TERM and DF_TERM are presumably terminated. This card has no such state, and the tests only select them.
format: 1
extends: standard

virtual_card:
  error_rules: current
  keys: [aes.yaml]
  non_volatile_memory: 1048576
  volatile_memory: 16384
  pins:
    pin1: {code: "1111", unblock_code: "11111111"}
    pin2: {code: "2222", unblock_code: "22222222"}
    adm1: {code: "88888888", tries: 10}
    adm2: {code: "22222222", tries: 10}
  adfs:
    ADF1: A0000000090005FFFFFFFF89E0000002
    ADF2: A0000000090005FFFFFFFF89D0000002
  files:
    MF:
      security_attributes: 8B03 2F06 01
      EF_ICCID: {value: "8999900000000123451", sfi: 2, access: {read: always, update: never}}
      EF_DIR:
        records: [6112 4F10 A0000000090005FFFFFFFF89E0000002, 6112 4F10 A0000000090005FFFFFFFF89D0000002]
        sfi: 30
        access: {read: always}
      # EF_ARR. Each record has one condition for all operations, INCREASE and RESIZE FILE too.
      2F06: &rules
        records:
          - 80017F 9000 840232D4 9000 # always
          - 80017F 9700 840232D4 9700 # never
          - 80017F AF10 A406830101950108 A40683010A950108 840232D4 AF10 A406830101950108 A40683010A950108 # PIN1 and ADM1
          - 80017F A010 A406830101950108 A40683010A950108 840232D4 A010 A406830101950108 A40683010A950108 # PIN1 or ADM1
          - 80017F A010 A406830181950108 A40683010B950108 840232D4 A010 A406830181950108 A40683010B950108 # PIN2 or ADM2
        access: {read: always}
      2FE4: &uicc {size: 3, access: &open {all: always}} # EF_UICC
    MF/DF_TELECOM:
      # The menu's title, UICC TEST.
      EF_SUME: {hex: 8509 554943432054455354, size: 17, access: *open}
    ADF1: {security_attributes: 8B03 2F06 01, 6F06: *rules, 2FE4: *uicc}
    ADF1/7F10: {security_attributes: 8B03 6F06 01} # DF_TELECOM
    ADF2: {security_attributes: 8B03 2F06 01, 6F06: *rules, 2FE4: *uicc}
    ADF2/7F4B: {security_attributes: 8B03 6F06 01} # DF_ADF2, a guess
    # DF_TEST is the same below the MF and ADF1, but for the EF_ARR that its files refer to.
    MF/7F4A:
      security_attributes: 8B03 2F06 01
      6F01: &tnr {hex: AAAAAA, sfi: 1, access: {all: always, read: never}}
      6F02: &tnu {hex: "555555", sfi: 2, access: {all: always, update: never}}
      6F04: &cnr {structure: cyclic, records: &zeros ["000000", "000000"], sfi: 4, access: {all: always, read: never}}
      6F05: &cnu {structure: cyclic, records: *zeros, sfi: 5, access: {all: always, update: never, increase: never}}
      6F07: &cnde {structure: cyclic, records: *zeros, access: {all: always, deactivate: never}} # guess
      6F08: &cnac {structure: cyclic, records: *zeros, access: {all: always, activate: never}} # guess
      6F09: &caru {structure: cyclic, records: ["555555", AAAAAA], access: *open}
      6F0A: &lnr {records: 2, record_length: 4, access: {all: always, read: never}}
      6F0B: &lnu {records: 2, record_length: 4, security_attributes: AB0F 800102 9700 800159 9000 8401D4 9000}
      6F0D: &cina {structure: cyclic, records: *zeros, increase_allowed: false, access: *open} # guess
      6F0E: &trac {hex: "000000", access: {all: always, read: pin2}} # guess
      6F0F: &tdac {hex: "000000", security_attributes: AB15 800108 A406830101950108 800153 9000 8401D4 9000}
      6F10: &ciac {structure: cyclic, records: *zeros, access: {all: always, increase: pin2}} # guess
      6F11: &ciaa {structure: cyclic, records: *zeros, access: {all: always, increase: adm1}} # guess
      6F12: &cnra {structure: cyclic, records: *zeros, active: false, access: {all: always, activate: never}} # guess
      6F13: &cuac {structure: cyclic, records: *zeros, access: {all: always, update: pin1}} # guess
      6F14: &taac {hex: "000000", access: {all: always, activate: pin1}} # guess
      6F15: &lada {records: 2, record_length: 4, access: {all: always, activate: adm2, deactivate: adm2}}
      6F16: &taaa {hex: "000000", access: {all: always, activate: adm1}}
      6F17: &lrua {records: 2, record_length: 4, access: {all: always, read: adm1, update: adm1}} # guess
      6F18: &lupc {records: ["11111111111111111111", "22222222222222222222"], access: {all: always, update: pin1}}
      6F19: &nosh {size: 3, shareable: false, access: *open}
      6F1C: &cnic {structure: cyclic, records: *zeros, access: {all: always, increase: never}}
      6FC6: &nosh2 {size: 3, shareable: false, access: *open} # guess
      6F30: {size: 3, access: *open} # EF_TERM
      6F1A: &lsea # EF_LSEA
        records: &searched
          - "0102030405060708090A0B0C0D0E0F"
          - "0A0B0C0D0E0F010203040506070809"
          - "0405060708090A0B0C0D0E0F010203"
          - "0708090A0B0C0D0E0F010203040506"
          - "0A0102030B0102030C0102030D0102"
          - "030201030201030201030201030201"
        access: *open
      6F1B: &csea {structure: cyclic, records: *searched, access: *open}
      6F03: {size: 260, sfi: 3, security_attributes: 8B03 2F06 01} # EF_TARU
      6F0C: {records: ["55555555", AAAAAAAA], security_attributes: 8B03 2F06 01} # EF_LARU
      6FA1: {records: *zeros, security_attributes: 8B03 2F06 01} # EF_LARR1 to 5
      6FA2: {records: *zeros, security_attributes: 8B03 2F06 02}
      6FA3: {records: *zeros, security_attributes: 8B03 2F06 03}
      6FA4: {records: *zeros, security_attributes: 8B03 2F06 04}
      6FA5: {records: *zeros, security_attributes: 8B03 2F06 05}
      6FB1: {size: 3, security_attributes: 8B03 2F06 01} # EF_TARR1 to 5
      6FB2: {size: 3, security_attributes: 8B03 2F06 02}
      6FB3: {size: 3, security_attributes: 8B03 2F06 03}
      6FB4: {size: 3, security_attributes: 8B03 2F06 04}
      6FB5: {size: 3, security_attributes: 8B03 2F06 05}
      6FC1: {structure: cyclic, records: *zeros, security_attributes: 8B03 2F06 01} # EF_CARR1 to 5
      6FC2: {structure: cyclic, records: *zeros, security_attributes: 8B03 2F06 02}
      6FC3: {structure: cyclic, records: *zeros, security_attributes: 8B03 2F06 03}
      6FC4: {structure: cyclic, records: *zeros, security_attributes: 8B03 2F06 04}
      6FC5: {structure: cyclic, records: *zeros, security_attributes: 8B03 2F06 05}
    MF/7F4A/5F10: {security_attributes: 8B03 2F06 01, 4F10: {hex: AAAAAA, security_attributes: 8B03 2F06 01}} # DF_SUB_TEST, EF_TAA
    MF/7F4A/5F30: {security_attributes: 8B03 2F06 01} # DF_TERM
    MF/7F4A/5F11: {security_attributes: 8B03 2F06 01, 4F11: {size: 3, security_attributes: 8B03 2F06 01}} # DF_ARR1 to 5
    MF/7F4A/5F12: {security_attributes: 8B03 2F06 02, 4F12: {size: 3, security_attributes: 8B03 2F06 02}}
    MF/7F4A/5F13: {security_attributes: 8B03 2F06 03, 4F13: {size: 3, security_attributes: 8B03 2F06 03}}
    MF/7F4A/5F14: {security_attributes: 8B03 2F06 04, 4F14: {size: 3, security_attributes: 8B03 2F06 04}}
    MF/7F4A/5F15: {security_attributes: 8B03 2F06 05, 4F15: {size: 3, security_attributes: 8B03 2F06 05}}
    ADF1/7F4A:
      security_attributes: 8B03 6F06 01
      6F01: *tnr
      6F02: *tnu
      6F04: *cnr
      6F05: *cnu
      6F07: *cnde
      6F08: *cnac
      6F09: *caru
      6F0A: *lnr
      6F0B: *lnu
      6F0D: *cina
      6F0E: *trac
      6F0F: *tdac
      6F10: *ciac
      6F11: *ciaa
      6F12: *cnra
      6F13: *cuac
      6F14: *taac
      6F15: *lada
      6F16: *taaa
      6F17: *lrua
      6F18: *lupc
      6F19: *nosh
      6F1C: *cnic
      6FC6: *nosh2
      6F1A: *lsea
      6F1B: *csea
      6F03: {size: 260, sfi: 3, security_attributes: 8B03 6F06 01} # EF_TARU
      6F0C: {records: ["55555555", AAAAAAAA], security_attributes: 8B03 6F06 01} # EF_LARU
      6FA1: {records: *zeros, security_attributes: 8B03 6F06 01} # EF_LARR1 to 5
      6FA2: {records: *zeros, security_attributes: 8B03 6F06 02}
      6FA3: {records: *zeros, security_attributes: 8B03 6F06 03}
      6FA4: {records: *zeros, security_attributes: 8B03 6F06 04}
      6FA5: {records: *zeros, security_attributes: 8B03 6F06 05}
      6FB1: {size: 3, security_attributes: 8B03 6F06 01} # EF_TARR1 to 5
      6FB2: {size: 3, security_attributes: 8B03 6F06 02}
      6FB3: {size: 3, security_attributes: 8B03 6F06 03}
      6FB4: {size: 3, security_attributes: 8B03 6F06 04}
      6FB5: {size: 3, security_attributes: 8B03 6F06 05}
      6FC1: {structure: cyclic, records: *zeros, security_attributes: 8B03 6F06 01} # EF_CARR1 to 5
      6FC2: {structure: cyclic, records: *zeros, security_attributes: 8B03 6F06 02}
      6FC3: {structure: cyclic, records: *zeros, security_attributes: 8B03 6F06 03}
      6FC4: {structure: cyclic, records: *zeros, security_attributes: 8B03 6F06 04}
      6FC5: {structure: cyclic, records: *zeros, security_attributes: 8B03 6F06 05}
    ADF1/7F4A/5F10: {security_attributes: 8B03 6F06 01, 4F10: {hex: AAAAAA, security_attributes: 8B03 6F06 01}} # DF_SUB_TEST, EF_TAA
    ADF1/7F4A/5F11: {security_attributes: 8B03 6F06 01, 4F11: {size: 3, security_attributes: 8B03 6F06 01}} # DF_ARR1 to 5
    ADF1/7F4A/5F12: {security_attributes: 8B03 6F06 02, 4F12: {size: 3, security_attributes: 8B03 6F06 02}}
    ADF1/7F4A/5F13: {security_attributes: 8B03 6F06 03, 4F13: {size: 3, security_attributes: 8B03 6F06 03}}
    ADF1/7F4A/5F14: {security_attributes: 8B03 6F06 04, 4F14: {size: 3, security_attributes: 8B03 6F06 04}}
    ADF1/7F4A/5F15: {security_attributes: 8B03 6F06 05, 4F15: {size: 3, security_attributes: 8B03 6F06 05}}
