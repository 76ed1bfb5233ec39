# SYNTHETIC: simulated by pathloss, not measured. The true exponents are 2.1 (LOS) and 3.4 (NLOS).
name: synthetic-horn-scan
defaults:
  scenario: UMi-synthetic
  frequency_ghz: 28
  tx_power_dbm: 30
  tx_gain_dbi: 15
  rx_gain_dbi: 15
  tx_hpbw_az_deg: 30
  rx_hpbw_az_deg: 30
  expected_pointings: 14   # 15 records: one pointing was measured twice
links: links.csv
sources:
  - files: pdps/{tx}_{rx}.csv
    kind: pdp
    layout: wide
    unit: dBm
