# Scrapes one ota-server. The file ota.token, beside this one, holds a viewer's token.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  # Servers that share a database belong in one job. The alerts look for failing scrapes in the jobs named ota or ota-*.
  - job_name: ota
    metrics_path: /api/v1/metrics
    authorization: {credentials_file: ota.token}
    # For a server with TLS:
    # scheme: https
    # tls_config: {ca_file: ca.pem}
    static_configs:
      - targets: ["127.0.0.1:8348"]
