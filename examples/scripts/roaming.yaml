# Replaces the operator's roaming preferences, best first, and empties the list of forbidden networks.
format: 1
application: usim
steps:
  - update: EF_OPLMNwAcT
    value:
      - {plmn: 001-01, access: [ng-ran, e-utran]}
      - {plmn: 001-002, access: [utran, gsm]}
  - update: EF_FPLMN
    value: []
  - read: EF_OPLMNwAcT
