format: 1
extends: ts31122
suci: {scheme: null-scheme}
