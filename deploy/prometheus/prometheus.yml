# For the Compose file. The rules assume a scrape at least every 30 s.
global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: tidemark
    # Finds every replica of the service.
    dns_sd_configs:
      - names: [tidemark]
        type: A
        port: 8080
        refresh_interval: 10s
    relabel_configs:
      - target_label: namespace
        replacement: compose
