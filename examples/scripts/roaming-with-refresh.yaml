# Changes the roaming preferences, and has the phone read them again at once. Actions need the expanded format.
format: 1
application: usim-expanded
steps:
  - on_error: {display_text: The update failed}
  - update: EF_OPLMNwAcT
    value: [001-01, 001-02]
    size: 200
  - refresh: files
    files: [EF_OPLMNwAcT]
