# A SUCI of the null scheme.
format: 1
extends: ts31122
virtual_card:
  suci: {scheme: null-scheme}
