# A study for the synthetic campaigns beside it, after Sun et al.: 2 m bins, and a cap over free space at 1 m.
distance_bin_m: 2
max_excess_loss_db: 100
overrides:
  - {where: {model: FI}, distance_range_m: [30, 1000]}
