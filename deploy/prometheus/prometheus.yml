# Scrapes a cluster that runs on this machine with no TLS.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: quorate
    static_configs:
      - labels: {cluster: local}
        targets:
          - 127.0.0.1:7400 # fronts
          - 127.0.0.1:7401
          - 127.0.0.1:7501 # replicas
          - 127.0.0.1:7502
          - 127.0.0.1:7503
