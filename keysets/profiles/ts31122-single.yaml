# Single-verification, T=1, and a SUCI of ECIES profile A with the public key of TS 33.501 C.4.3.
format: 1
extends: ts31122
virtual_card:
  atr: 3B87811FC78031E073F621002B
  suci: {scheme: profile-a, key_id: 1, public_key: 5A8D38864820197C3394B92613B20B91633CBD897119273BF8E4A6F4EEC0A650}
  pins:
    universal: absent
