# SYNTHETIC: simulated, not measured. The true exponent is 3.0, with a σ of 6 dB.
name: synthetic-drive-test
defaults:
  scenario: UMa-synthetic
sources:
  - files: drive.csv
    kind: path_loss
    columns: {frequency_ghz: Freq., environment: Loc Type, path_loss_db: PL (dB)}
    outage_values: [Outage]
