# The Release 5 test card of TS 31.048: the TARs of 4.4.3 and the files of annex C.
# The annex gives no PIN2, unblock or administrative code; those come from sim-usim.
format: 1
extends: sim-usim
applications:
  sim-test: {tar: "012345", kind: sim-files}
  usim-test: {tar: "012347", kind: usim-files}
  card-manager: {minimum_security: {checksum: cc}}

virtual_card:
  error_rules: release-5
  files:
    MF:
      EF_ICCID: {hex: 0F, size: 10, sfi: 2, access: {read: always, update: never}}
    MF/DF_TELECOM:
      EF_ADN: {records: 1, record_length: 28, access: &user {update: pin1}}
    MF/DF_TELECOM/DF_GRAPHICS:
      EF_IMG: {records: 1, record_length: 10}
    MF/DF_GSM:
      EF_IMSI: {size: 9}
      EF_ACMmax: {hex: "000000", access: *user}
      EF_ACM: {structure: cyclic, records: ["000000"], access: {update: pin1, increase: pin1}}
      EF_PUCT: {hex: FFFFFF0000, access: *user}
      EF_AD: {hex: 00FFFF, access: {read: always}}
    MF/DF_SIMTEST:
      EF_TNR: {hex: AAAAAA, access: {all: always, read: never}}
      EF_TNU: {hex: "555555", access: {all: always, update: never}}
      EF_TARU: {size: 260, access: {all: always}}
      EF_CNR: {structure: cyclic, records: &zeros ["000000", "000000"], access: {all: always, read: never}}
      EF_CNU: {structure: cyclic, records: *zeros, access: {all: always, update: never, increase: never}}
      EF_CNIC: {structure: cyclic, records: *zeros, access: {all: always, increase: never}}
      EF_CNIV: {structure: cyclic, records: *zeros, access: {all: always, deactivate: never}}
      EF_CNRH: {structure: cyclic, records: *zeros, access: {all: always, activate: never}}
      EF_CARU: {structure: cyclic, records: ["555555", AAAAAA], access: {all: always}}
      EF_LNR: {records: 2, record_length: 4, access: {all: always, read: never}}
      EF_LNU: {records: 2, record_length: 4, access: {all: always, update: never}}
      EF_LARU: {records: ["55555555", AAAAAAAA], access: {all: always}}
      EF_CINA: {structure: cyclic, records: *zeros, increase_allowed: false, access: {all: always}}
      EF_TRAC: {hex: "000000", access: {all: always, read: pin2}}
      EF_TIAC: {hex: "000000", access: {all: always, deactivate: pin1}}
      EF_CIAC: {structure: cyclic, records: *zeros, access: {all: always, increase: pin2}}
      EF_CIAA: {structure: cyclic, records: *zeros, access: {all: always, increase: adm1}}
      EF_CNRI: {structure: cyclic, records: *zeros, active: false, access: {all: always, activate: never}}
