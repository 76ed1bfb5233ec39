# The two deployments of pathloss. `prefect --no-prompt deploy --all` and `pathloss serve` both read this file.
name: pathloss

# The worker imports the installed package, so there is nothing to fetch.
pull: []

deployments:
  - name: new-measurements
    description: Process one campaign, refit all, and publish.
    entrypoint: pathloss_flows.flows.process_campaign
    parameters:
      out: results
      # Both deployments also take `study` (a path), `strict` (true) and `keep` (how many releases).
    work_pool: &pool
      name: pathloss
      job_variables:
        # Relative paths start where the worker was started. The default is a temporary folder, which is deleted.
        working_dir: "."
    triggers:
      - name: pathloss-new-measurements
        type: event
        enabled: true
        expect: [pathloss.measurements.arrived]
        parameters:
          path: "{{ event.payload.path }}"

  - name: nightly
    description: Reprocess every campaign, refit, and publish.
    entrypoint: pathloss_flows.flows.reprocess_all
    parameters:
      out: results
      # inbox: /data/inbox  # also finds campaigns that no event announced
    work_pool: *pool
    schedules:
      - cron: "0 2 * * *"
        timezone: UTC
        slug: nightly
