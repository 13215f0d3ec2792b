apiVersion: 1
providers:
  - name: tidemark
    folder: Tidemark
    type: file
    options:
      path: /var/lib/grafana/dashboards
