- id: modlens-check
  name: modlens check
  description: Find mistakes in NMODL files
  entry: modlens check --force-exclude
  language: python
  files: (?i)\.mod$
  require_serial: true
- id: modlens-format
  name: modlens format
  description: Tidy the white space of NMODL files
  entry: modlens format --force-exclude
  language: python
  files: (?i)\.mod$
  require_serial: true
