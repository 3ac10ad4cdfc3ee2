# The standard applications on a virtual card.
format: 1
extends: standard

virtual_card:
  error_rules: current
  keys: [ts31048.yaml, aes.yaml]
  # Test set 1 of TS 35.207.
  milenage: {k: 465B5CE8B199B49FAA5F0A2EE238A6BC, opc: CD63CB71954A9F4E48A5994E37A02BAF}
  pins:
    pin1: {code: "1111", unblock_code: "11111111"}
    pin2: {code: "2222", unblock_code: "22222222"}
    adm1: {code: "88888888", tries: 10}
  # Unless a file says otherwise, reading needs pin1 and all else needs adm1.
  files:
    MF:
      EF_ICCID: {value: "8999900000000123451", sfi: 2, access: {read: always, update: never}}
      EF_PL: {hex: 656E, size: 8, sfi: 5, access: &public {read: always, update: pin1}}
      EF_DIR:
        records:
          - 6118 4F10 A0000000871002FFFFFFFF8907090000 5004 5553494D
          - 6118 4F10 A0000000871004FFFFFFFF8907090000 5004 4953494D
        record_length: 38
        sfi: 30
        access: &open {read: always}
    MF/DF_TELECOM:
      EF_ADN: {records: 5, record_length: 28, access: &user {update: pin1}}
      EF_FDN: {records: 5, record_length: 28, access: &pin2 {update: pin2}}
      EF_SMS: &sms {records: ["00", "00", "00"], record_length: 176, access: *user}
      EF_CCP: {records: 1, record_length: 14, access: *user}
      EF_MSISDN: &msisdn {records: 1, record_length: 28, access: *user}
      EF_SMSP: &smsp {records: 1, record_length: 40, access: *user}
      EF_SMSS: &smss {size: 2, access: *user}
      EF_LND: {structure: cyclic, records: 1, record_length: 28, access: *user}
      EF_SDN: {records: 1, record_length: 28}
    MF/DF_GSM:
      EF_LP: {hex: 01FFFFFF, access: *public}
      EF_IMSI: {value: "001010000012345"}
      EF_Kc: {hex: FFFFFFFFFFFFFFFF07, access: *user}
      EF_PLMNsel: {size: 24, access: *user}
      EF_HPPLMN: {hex: "05"}
      EF_ACMmax: {hex: "000000", access: *pin2}
      EF_SST: {hex: FF3FC30F0C00FF0F0033}
      EF_ACM: {structure: cyclic, records: ["000000"], access: &meter {update: pin2, increase: pin1}}
      EF_PUCT: {hex: FFFFFF0000, access: *pin2}
      EF_CBMI: {size: 2, access: *user}
      EF_SPN: &spn {value: Test, access: *open}
      EF_CBMID: {hex: "1080"}
      EF_CBMIR: {hex: 1080109F, access: *user}
      EF_SUME: {hex: 850C 544F4F4C4B49542054455354, size: 18, access: {read: adm1}}
      EF_PLMNwAcT: {value: [], size: 40, access: *user}
      EF_OPLMNwAcT: {value: [], size: 200}
      EF_HPLMNwAcT: {value: [], size: 20}
      EF_BCCH: {size: 16, access: *user}
      EF_ACC: {hex: "0000"}
      EF_FPLMN: {size: 12, access: *user}
      EF_LOCI: {hex: FFFFFFFF00F0000000FF01, access: *user}
      EF_AD: {hex: "00000002", access: *open}
      EF_Phase: {hex: "03", access: *open}
    ADF_USIM:
      EF_LI: {hex: 656E, size: 8, sfi: 2, access: *public}
      EF_IMSI: {value: "001010000012345", sfi: 7}
      EF_Keys: {hex: "07", size: 33, sfi: 8, access: *user}
      EF_KeysPS: {hex: "07", size: 33, sfi: 9, access: *user}
      EF_HPPLMN: {hex: "05", sfi: 18}
      EF_ACMmax: {hex: "000000", access: *pin2}
      EF_UST: {value: [2, 10, 12, 13, 15, 16, 19, 20, 21, 28, 29, 33, 34, 42, 43, 71], size: 17, sfi: 4}
      EF_ACM: {structure: cyclic, records: ["000000"], access: *meter}
      EF_FDN: {records: 5, record_length: 28, access: *pin2}
      EF_SMS: *sms
      EF_MSISDN: *msisdn
      EF_PUCT: {hex: FFFFFF0000, access: *pin2}
      EF_SMSP: *smsp
      EF_SMSS: *smss
      EF_CBMI: {size: 2, access: *user}
      EF_SPN: *spn
      EF_CBMID: {hex: "1080", sfi: 14}
      EF_CBMIR: {hex: 1080109F, access: *user}
      EF_EST: {hex: "00", sfi: 5, access: *pin2}
      EF_START-HFN: {hex: F00000F00000, sfi: 15, access: *user}
      EF_THRESHOLD: {size: 3, sfi: 16}
      EF_PLMNwAcT: {value: [], size: 40, sfi: 10, access: *user}
      EF_OPLMNwAcT: {value: [], size: 200, sfi: 17}
      EF_HPLMNwAcT: {value: [], size: 20, sfi: 19}
      EF_PSLOCI: {hex: FFFFFFFFFFFFFF00F0000000FF01, sfi: 12, access: *user}
      EF_ACC: {hex: "0000", sfi: 6}
      EF_FPLMN: {size: 12, sfi: 13, access: *user}
      EF_LOCI: {hex: FFFFFFFF00F0000000FF01, sfi: 11, access: *user}
      EF_AD: {hex: "00000002", sfi: 3, access: *open}
      EF_ECC: {records: [11F2FF00], sfi: 1, access: *open}
      EF_NETPAR: {size: 46, access: *user}
      EF_EHPLMN: {size: 12, sfi: 29}
      EF_GID1: {size: 8}
      EF_GID2: {size: 8}
      EF_SDN: {records: 5, record_length: 28}
      EF_BDN: {records: 5, record_length: 29, access: *pin2}
      EF_MBDN: {records: 4, record_length: 28, access: *user}
      EF_ACL: {hex: "00", size: 64, access: *pin2}
      EF_PNN: {records: 5, record_length: 40, sfi: 25, access: *open}
      EF_OPL: {records: 8, record_length: 8, sfi: 26, access: *open}
      EF_SPDI: {size: 34, sfi: 27}
      EF_EPSLOCI: {hex: FFFFFFFFFFFFFFFFFFFFFFFF FFFFFF0000 01, sfi: 30, access: *user}
      EF_NASCONFIG: {size: 64}
      EF_ePDGId: {size: 128}
      EF_ePDGSelection: {size: 32}
      EF_ePDGIdEm: {size: 128}
      EF_ePDGSelectionEm: {size: 32}
    ADF_USIM/DF_5GS:
      EF_5GS3GPPLOCI: {hex: FFFFFFFFFFFFFFFFFFFFFFFFFF FFFFFF000000 01, sfi: 1, access: *user}
      EF_5GSN3GPPLOCI: {hex: FFFFFFFFFFFFFFFFFFFFFFFFFF FFFFFF000000 01, sfi: 2, access: *user}
      EF_UAC_AIC: {hex: "00000000", sfi: 6}
      EF_SUCI_Calc_Info: {hex: A002 0000, size: 200, sfi: 7}
      EF_OPL5G: {records: 8, record_length: 10, sfi: 8, access: *open}
      EF_Routing_Indicator: {hex: F0FFFFFF, sfi: 10}
      EF_URSP: {structure: ber-tlv, size: 1024}
    # The identities are those that TS 23.003 13 derives from the IMSI.
    ADF_ISIM:
      EF_IMPI:
        hex: 8031 30303130313030303030313233343540696D732E6D6E633030312E6D63633030312E336770706E6574776F726B2E6F7267
        size: 128
        sfi: 2
      EF_DOMAIN: {hex: 8021 696D732E6D6E633030312E6D63633030312E336770706E6574776F726B2E6F7267, size: 128, sfi: 5}
      EF_IMPU:
        records:
          - 8035 7369703A30303130313030303030313233343540696D732E6D6E633030312E6D63633030312E336770706E6574776F726B2E6F7267
          - ""
          - ""
        record_length: 128
        sfi: 4
      EF_AD: {hex: "000000", sfi: 3, access: *open}
      EF_IST: {hex: "010000", sfi: 7}
      EF_P-CSCF: {records: 2, record_length: 128}
