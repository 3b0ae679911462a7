global:
  scrape_interval: 5s

scrape_configs:
  - job_name: dynforest
    # Where the server has tokens, mount a file that holds one, and add:
    # authorization: {credentials_file: /etc/prometheus/dynforest-token}
    static_configs:
      - targets: ["dynforest:7421"]
