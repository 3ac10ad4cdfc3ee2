# A USIM with no IMSI (TS 31.102 annex N), which calculates no SUCI.
format: 1
extends: ts31122
virtual_card:
  usim_aid: A000000087100BFFFFFFFF8907090000
  files:
    MF:
      EF_DIR: {records: [6118 4F10 A000000087100BFFFFFFFF8907090000 5004 5553494D], sfi: 30, access: {read: always}}
    ADF_ISIM: absent
    ADF_USIM:
      EF_IMSI: absent
      EF_AD: {hex: "00000000", sfi: 3, access: {read: always}}
      EF_UST: {value: [2, 9, 10, 12, 13, 14, 15, 16, 19, 20, 21, 27, 28, 29, 34, 42, 43, 45, 71, 130], size: 17, sfi: 4}
    ADF_USIM/DF_5GS:
      EF_SUPI_NAI: {hex: 8010 75736572406578616D706C652E636F6D, sfi: 9}
